# Earnings processes and pensions. The versions are those of requirements.lock.
channels: [conda-forge, nodefaults]
dependencies:
  - python=3.11
  - pip
  - pip:
      - flatbuffers==26.12.11
      - formulaic==1.2.2
      - jax==0.10.2
      - jaxlib==0.10.2
      - numpy==2.4.6
      - pandas==3.1.2
      - pyarrow==26.0.1
      - pyyaml==6.0.5
      - scipy==1.17.1
      - threadpoolctl==3.8.0
      - tqdm==4.70.2
