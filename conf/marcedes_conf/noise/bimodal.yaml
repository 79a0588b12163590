name: bimodal
