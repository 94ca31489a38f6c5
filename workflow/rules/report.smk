# The results page and Snakemake's own report.


rule rule_graph:
    """Draw the graph of the rules that this config uses."""
    input:
        data=expand("results/studies/{study}/section.json", study=CONFIG.studies),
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
        code=code("rule_graph"),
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
        code=code("results_page"),
        job=page_job,
    shell:
        RUN


rule workflow_report:
    """Write the report with the DAG, provenance, run times and captions."""
    input:
        data="results/index.html",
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
        code=[*code("workflow_report"), captions_digest()],
        job=report_job,
    shell:
        RUN
