from arcwing.cli import main

main()
