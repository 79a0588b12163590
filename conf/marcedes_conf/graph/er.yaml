name: er
k: 2
