name: beta
a: 2
b: 5
