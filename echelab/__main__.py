from echelab.cli.main import main

main()
