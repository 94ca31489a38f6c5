# Monte Carlo evidence on the synthetic studies. It stays outside the default run.


rule monte_carlo_chunk:
    """Draw, clean and fit a few new surveys."""
    input:
        data=[],
        code=monte_carlo_code,
    output:
        "results/validation/{study}/{chunk}.parquet",
    log:
        "results/logs/monte_carlo_chunk/{study}/{chunk}.log",
    benchmark:
        "results/benchmarks/monte_carlo_chunk/{study}/{chunk}.tsv"
    conda:
        "../../envs/validation.yaml"
    threads: 1
    resources:
        mem_mb=2000,
    params:
        job=monte_carlo_job,
    shell:
        RUN


rule summarise_monte_carlo:
    """Report each estimate's bias, RMSE and coverage, with Monte Carlo errors."""
    input:
        data=lambda wildcards: chunk_files("validation", wildcards.study, "replications", 10),
        code=code("summarise_monte_carlo"),
    output:
        "results/validation/{study}.csv",
    log:
        "results/logs/summarise_monte_carlo/{study}.log",
    benchmark:
        "results/benchmarks/summarise_monte_carlo/{study}.tsv"
    conda:
        "../../envs/validation.yaml"
    threads: 1
    resources:
        mem_mb=1000,
    params:
        job=lambda wildcards: job(f"studies.{wildcards.study}", {}),
    shell:
        RUN
