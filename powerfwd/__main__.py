from powerfwd.cli import main

main()
