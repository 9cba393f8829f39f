#!/bin/bash
# Assembles a scan from its shards:  sbatch merge.sbatch result.h5
#SBATCH --job-name=orbitscan-merge
#SBATCH --output=orbitscan-merge-%j.log
#SBATCH --ntasks=1
#SBATCH --mem=1G
#SBATCH --time=01:00:00
set -eu
exec orbitscan merge "$1"
