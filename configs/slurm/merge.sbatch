#!/bin/bash
# Joins the shards of the array that array.sh submits.
#SBATCH --job-name=stabmap-merge
#SBATCH --ntasks=1
#SBATCH --time=01:00:00
set -euo pipefail

folder=$1 output=$2
if [[ ! -e $output ]]; then
  exec stabmap merge "$folder"/*.h5 -o "$output"
fi

# The same shards give the same bytes, so an earlier merge can be told from some other file.
again=$folder/.again.h5
trap 'rm -f "$again"' EXIT
stabmap merge "$folder"/*.h5 -o "$again" --force --quiet
if ! cmp --silent "$again" "$output"; then
  echo "$output exists, and is not the merge of $folder. Remove it, and submit again." >&2
  exit 2
fi
echo "$output is already merged."
