# Demand around a birth.


rule fit_frisch:
    """Find births, and fit each good's Frisch demand by difference GMM."""
    input:
        data=cleaned_data,
        code=code("fit_frisch"),
    output:
        fit_outputs(),
    log:
        "results/logs/fit_frisch/{study}.log",
    benchmark:
        "results/benchmarks/fit_frisch/{study}.tsv"
    wildcard_constraints:
        study=one_of(CONFIG.studies_of("frisch")),
    conda:
        "../../envs/births.yaml"
    threads: 1
    resources:
        mem_mb=lambda wildcards, input: 1000 + data_memory(wildcards, input),
    params:
        job=fit_job,
    shell:
        RUN


rule draw_frisch:
    """Make the tables and figures of a fitted Frisch system."""
    input:
        data="results/studies/{study}/fit.json",
        code=code("draw_frisch"),
    output:
        draw_outputs(),
    log:
        "results/logs/draw_frisch/{study}.log",
    benchmark:
        "results/benchmarks/draw_frisch/{study}.tsv"
    wildcard_constraints:
        study=one_of(CONFIG.studies_of("frisch")),
    conda:
        "../../envs/report.yaml"
    threads: 1
    resources:
        mem_mb=1000,
    params:
        job=draw_job,
    shell:
        RUN
