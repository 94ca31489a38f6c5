# Earnings processes, and the pensions that they lead to.


rule fit_earnings_process:
    """Fit the covariance structure of earnings by minimum distance."""
    input:
        data=cleaned_data,
        code=code("fit_earnings_process"),
    output:
        fit_outputs(),
    log:
        "results/logs/fit_earnings_process/{study}.log",
    benchmark:
        "results/benchmarks/fit_earnings_process/{study}.tsv"
    wildcard_constraints:
        study=one_of(CONFIG.studies_of("earnings_process")),
    conda:
        "../../envs/earnings.yaml"
    threads: 1
    resources:
        mem_mb=data_memory,
    params:
        job=fit_job,
    shell:
        RUN


rule draw_earnings_process:
    """Make the tables and figures of a fitted earnings process."""
    input:
        data="results/studies/{study}/fit.json",
        code=code("draw_earnings_process"),
    output:
        draw_outputs(),
    log:
        "results/logs/draw_earnings_process/{study}.log",
    benchmark:
        "results/benchmarks/draw_earnings_process/{study}.tsv"
    wildcard_constraints:
        study=one_of(CONFIG.studies_of("earnings_process")),
    conda:
        "../../envs/report.yaml"
    threads: 1
    resources:
        mem_mb=1000,
    params:
        job=draw_job,
    shell:
        RUN


rule simulate_pensions:
    """Simulate careers, and compare earnings-based and contribution-based pensions."""
    input:
        data=lambda wildcards: expand(
            "results/studies/{source}/fit.json",
            source=CONFIG.studies[wildcards.study].get("earnings_process", []),
        ),
        code=code("simulate_pensions"),
    output:
        fit_outputs(),
    log:
        "results/logs/simulate_pensions/{study}.log",
    benchmark:
        "results/benchmarks/simulate_pensions/{study}.tsv"
    wildcard_constraints:
        study=one_of(CONFIG.studies_of("pensions")),
    conda:
        "../../envs/earnings.yaml"
    threads: 1
    resources:
        mem_mb=1000,
    params:
        job=fit_job,
    shell:
        RUN


rule draw_pensions:
    """Make the tables and figures of a pension simulation."""
    input:
        data="results/studies/{study}/fit.json",
        code=code("draw_pensions"),
    output:
        draw_outputs(),
    log:
        "results/logs/draw_pensions/{study}.log",
    benchmark:
        "results/benchmarks/draw_pensions/{study}.tsv"
    wildcard_constraints:
        study=one_of(CONFIG.studies_of("pensions")),
    conda:
        "../../envs/report.yaml"
    threads: 1
    resources:
        mem_mb=1000,
    params:
        job=draw_job,
    shell:
        RUN
