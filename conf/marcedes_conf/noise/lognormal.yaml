name: lognormal
sigma: 1
