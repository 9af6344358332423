# conda env create -f conda-environment.yml
# The package is `sage`: conda-forge's `sagelib` lacks Maxima. This route is not tested.
name: sage-lsep
channels:
  - conda-forge
dependencies:
  - sage
  - pip
  - pytest
  - pip:
      - .
