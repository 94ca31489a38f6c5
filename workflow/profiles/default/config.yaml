# Snakemake looks for this file under profiles/, which is a link to workflow/profiles/.
cores: all
rerun-incomplete: true
keep-going: true
# Solving an integer program takes longer than most of these jobs.
scheduler: greedy
