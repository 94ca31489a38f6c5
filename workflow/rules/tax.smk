# Tax microsimulation: an income tax reform, and the VAT rise that pays for it.


rule fit_tax_reform:
    """Apply two income tax systems to a survey, and compare them."""
    input:
        data=cleaned_data,
        code=code("fit_tax_reform"),
    output:
        fit_outputs(),
    log:
        "results/logs/fit_tax_reform/{study}.log",
    benchmark:
        "results/benchmarks/fit_tax_reform/{study}.tsv"
    wildcard_constraints:
        study=one_of(CONFIG.studies_of("tax_reform")),
    conda:
        "../../envs/tax.yaml"
    threads: 1
    resources:
        mem_mb=lambda wildcards, input: 500 + int(150 * input.size_mb),
    params:
        job=fit_job,
    shell:
        RUN


rule draw_tax_reform:
    """Make the tables and figures of an income tax reform."""
    input:
        data="results/studies/{study}/fit.json",
        code=code("draw_tax_reform"),
    output:
        draw_outputs(),
    log:
        "results/logs/draw_tax_reform/{study}.log",
    benchmark:
        "results/benchmarks/draw_tax_reform/{study}.tsv"
    wildcard_constraints:
        study=one_of(CONFIG.studies_of("tax_reform")),
    conda:
        "../../envs/report.yaml"
    threads: 1
    resources:
        mem_mb=1000,
    params:
        job=draw_job,
    shell:
        RUN


rule fit_vat_reform:
    """Solve for the VAT rise that restores revenue, and measure its welfare cost."""
    input:
        data=lambda wildcards: [
            *cleaned_data(wildcards),
            *(
                f"results/studies/{CONFIG.studies[wildcards.study][method]}/fit.json"
                for method in ("tax_reform", "quaids")
            ),
        ],
        code=code("fit_vat_reform"),
    output:
        fit_outputs(),
    log:
        "results/logs/fit_vat_reform/{study}.log",
    benchmark:
        "results/benchmarks/fit_vat_reform/{study}.tsv"
    wildcard_constraints:
        study=one_of(CONFIG.studies_of("vat_reform")),
    conda:
        "../../envs/tax.yaml"
    threads: 1
    resources:
        mem_mb=2000,
    params:
        job=fit_job,
    shell:
        RUN


rule draw_vat_reform:
    """Make the tables and figures of a VAT reform."""
    input:
        data="results/studies/{study}/fit.json",
        code=code("draw_vat_reform"),
    output:
        draw_outputs(),
    log:
        "results/logs/draw_vat_reform/{study}.log",
    benchmark:
        "results/benchmarks/draw_vat_reform/{study}.tsv"
    wildcard_constraints:
        study=one_of(CONFIG.studies_of("vat_reform")),
    conda:
        "../../envs/report.yaml"
    threads: 1
    resources:
        mem_mb=1000,
    params:
        job=draw_job,
    shell:
        RUN
