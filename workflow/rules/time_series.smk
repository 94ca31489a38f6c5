# Cohort time series: the dynamic index model and moving-average systems.


rule aggregate_cohorts:
    """Detrend households, and average them by cohort and period."""
    input:
        data=cleaned_data,
        code=code("build_series"),
    output:
        multiext("results/studies/{study}/series", ".json", ".csv"),
    log:
        "results/logs/aggregate_cohorts/{study}.log",
    benchmark:
        "results/benchmarks/aggregate_cohorts/{study}.tsv"
    wildcard_constraints:
        study=one_of(series_studies(by_cohort=True)),
    conda:
        "../../envs/data.yaml"
    threads: 1
    resources:
        mem_mb=data_memory,
    params:
        job=series_job,
    shell:
        RUN


rule detrend_series:
    """Detrend data that already hold one value a period."""
    input:
        data=cleaned_data,
        code=code("build_series"),
    output:
        multiext("results/studies/{study}/series", ".json", ".csv"),
    log:
        "results/logs/detrend_series/{study}.log",
    benchmark:
        "results/benchmarks/detrend_series/{study}.tsv"
    wildcard_constraints:
        study=one_of(series_studies(by_cohort=False)),
    conda:
        "../../envs/data.yaml"
    threads: 1
    resources:
        mem_mb=data_memory,
    params:
        job=series_job,
    shell:
        RUN


rule fit_dynamic_index:
    """Fit a dynamic index model by exact maximum likelihood."""
    input:
        data="results/studies/{study}/series.json",
        code=code("fit_dynamic_index"),
    output:
        fit_outputs(),
    log:
        "results/logs/fit_dynamic_index/{study}.log",
    benchmark:
        "results/benchmarks/fit_dynamic_index/{study}.tsv"
    wildcard_constraints:
        study=one_of(CONFIG.studies_of("dynamic_index")),
    conda:
        "../../envs/fit.yaml"
    threads: 1
    resources:
        mem_mb=1500,
    params:
        job=fit_job,
    shell:
        RUN


rule draw_dynamic_index:
    """Make the tables and figures of a fitted dynamic index model."""
    input:
        data="results/studies/{study}/fit.json",
        code=code("draw_dynamic_index"),
    output:
        draw_outputs(),
    log:
        "results/logs/draw_dynamic_index/{study}.log",
    benchmark:
        "results/benchmarks/draw_dynamic_index/{study}.tsv"
    wildcard_constraints:
        study=one_of(CONFIG.studies_of("dynamic_index")),
    conda:
        "../../envs/report.yaml"
    threads: 1
    resources:
        mem_mb=1000,
    params:
        job=draw_job,
    shell:
        RUN


rule fit_ma_system:
    """Fit a moving-average system by exact maximum likelihood."""
    input:
        data="results/studies/{study}/series.json",
        code=code("fit_ma_system"),
    output:
        fit_outputs(),
    log:
        "results/logs/fit_ma_system/{study}.log",
    benchmark:
        "results/benchmarks/fit_ma_system/{study}.tsv"
    wildcard_constraints:
        study=one_of(CONFIG.studies_of("ma_system")),
    conda:
        "../../envs/fit.yaml"
    threads: 1
    resources:
        mem_mb=1500,
    params:
        job=fit_job,
    shell:
        RUN


rule draw_ma_system:
    """Make the tables and figures of a fitted moving-average system."""
    input:
        data="results/studies/{study}/fit.json",
        code=code("draw_ma_system"),
    output:
        draw_outputs(),
    log:
        "results/logs/draw_ma_system/{study}.log",
    benchmark:
        "results/benchmarks/draw_ma_system/{study}.tsv"
    wildcard_constraints:
        study=one_of(CONFIG.studies_of("ma_system")),
    conda:
        "../../envs/report.yaml"
    threads: 1
    resources:
        mem_mb=1000,
    params:
        job=draw_job,
    shell:
        RUN
