name: er
k: 1.5
