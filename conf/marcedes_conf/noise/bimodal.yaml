name: bimodal
offset: 2
