from mcdurability.cli.main import main

main()
