# The results page and Snakemake's own report.


rule rule_graph:
    """Draw the graph of the rules that this config uses."""
    input:
        data=expand("results/studies/{study}/section.json", study=CONFIG.studies),
        code=code("rule_graph"),
    output:
        "results/rule_graph.svg",
    log:
        "results/logs/rule_graph.log",
    benchmark:
        "results/benchmarks/rule_graph.tsv"
    conda:
        "../../envs/snakemake.yaml"
    threads: 1
    resources:
        mem_mb=1500,
    params:
        job=report_job,
    shell:
        RUN


rule results_page:
    """Put every study's words, tables and figures on one self-contained page."""
    input:
        data=[
            "results/rule_graph.svg",
            *expand("results/studies/{study}/section.json", study=CONFIG.studies),
        ],
        figures=expand("results/studies/{study}/figures", study=CONFIG.studies),
        code=code("results_page"),
    output:
        "results/index.html",
    log:
        "results/logs/results_page.log",
    benchmark:
        "results/benchmarks/results_page.tsv"
    conda:
        "../../envs/report.yaml"
    threads: 1
    resources:
        mem_mb=1000,
    params:
        job=lambda wildcards: job(
            "results page", {"title": CONFIG.title, "order": [*CONFIG.studies]}
        ),
    shell:
        RUN


rule workflow_report:
    """Write the report with the DAG, provenance, run times and captions."""
    input:
        data="results/index.html",
        code=code("workflow_report")
        + [nearby(path) for path in sorted(ROOT.glob("workflow/report/*"))],
    output:
        "results/report.html",
    log:
        "results/logs/workflow_report.log",
    benchmark:
        "results/benchmarks/workflow_report.tsv"
    conda:
        "../../envs/snakemake.yaml"
    threads: 1
    resources:
        mem_mb=1500,
    params:
        job=report_job,
    shell:
        RUN
