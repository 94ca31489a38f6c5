# Demand systems and the cost of children.


rule fit_quaids:
    """Fit demand systems, with their elasticities, tests and child costs."""
    input:
        data=cleaned_data,
        code=code("fit_quaids"),
    output:
        fit_outputs(),
    log:
        "results/logs/fit_quaids/{study}.log",
    benchmark:
        "results/benchmarks/fit_quaids/{study}.tsv"
    wildcard_constraints:
        study=one_of(CONFIG.studies_of("quaids")),
    conda:
        "../../envs/demand.yaml"
    threads: 1
    resources:
        mem_mb=lambda wildcards, input: 500 + data_memory(wildcards, input) * 2,
    params:
        job=fit_job,
    shell:
        RUN


rule draw_quaids:
    """Make the tables and figures of a fitted demand system."""
    input:
        data="results/studies/{study}/fit.json",
        code=code("draw_quaids"),
    output:
        draw_outputs(),
    log:
        "results/logs/draw_quaids/{study}.log",
    benchmark:
        "results/benchmarks/draw_quaids/{study}.tsv"
    wildcard_constraints:
        study=one_of(CONFIG.studies_of("quaids")),
    conda:
        "../../envs/report.yaml"
    threads: 1
    resources:
        mem_mb=1000,
    params:
        job=draw_job,
    shell:
        RUN
