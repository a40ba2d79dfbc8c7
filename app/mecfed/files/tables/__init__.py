"""From bytes to tables of cells, whatever they are about."""
