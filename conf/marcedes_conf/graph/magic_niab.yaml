name: magic_niab
