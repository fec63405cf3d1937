#!/usr/bin/env bash
# usage: slurm.sh FOLDER PARTS [SBATCH_OPTION]...
# Counts the parts that `count-as split --parts PARTS --output FOLDER` wrote as a job array, and merges them into
# FOLDER/count.txt. Run again, it counts only the parts that have no result.
set -euo pipefail
cd "${1:?name the folder of the parts}"
parts=${2:?give the number of parts}

array=$(sbatch --parsable --array="1-$parts" --output=%a.log "${@:3}" <<'JOB'
#!/bin/sh
n=$SLURM_ARRAY_TASK_ID
[ -e "$n.json" ] && exit
count-as --json --threads "${SLURM_CPUS_PER_TASK:-1}" "$n.part" > "$n.running" && mv "$n.running" "$n.json"
JOB
)
sbatch --dependency="afterany:${array%%;*}" --output=count.txt "${@:3}" --wrap='count-as merge .'
