name: ecoli70
