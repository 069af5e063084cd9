from opac_search.cli import main

main(prog_name="opac-search")
