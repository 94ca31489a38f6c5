"""The economics: no files, no Snakemake and no plotting."""
