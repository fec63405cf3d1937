#!/usr/bin/env bash
# usage: slurm.sh FOLDER [SBATCH_OPTION]...
# Counts the parts that `count-as split --output FOLDER` wrote as job arrays, and merges them into FOLDER/count.txt.
# Run again, it counts only the parts that have no result. Of a part that was split again, it counts the parts.
set -euo pipefail
cd "${1:?name the folder of the parts}"
shift
# The number of parts may follow the folder, but the files tell it.
[[ ${1:-} =~ ^[0-9]+$ ]] && shift

# Each submission has its own lists, since an earlier one may still be in the queue.
lists=$(mktemp -d submission.XXXXXX)
touch "$lists/open" "$lists/results"

# Lists the parts whose names start with $1 and one more number. The first part of a split is written last.
visit() {
    local n name
    for ((n = 1; ; n++)); do
        name=$1$n
        [[ -e $name.part || -e $name.json || -e $1$((n + 1)).part ]] || return 0
        if [[ -e $name.json && $(<"$name.json") == *'"status":"counted"'* ]]; then
            echo "$name.json" >>"$lists/results"
        elif [[ -e $name.1.part ]]; then
            visit "$name."
        else
            echo "$name.json" >>"$lists/results"
            echo "$name" >>"$lists/open"
        fi
    done
}
visit ""
if [[ ! -s $lists/results ]]; then
    rm -r "$lists"
    echo "error: there are no parts in $PWD; write them with \`count-as split\`" >&2
    exit 65
fi

# The indices of an array must stay below MaxArraySize, whose default is 1001.
config=$(scontrol show config 2>/dev/null || true)
most=1000
[[ $config =~ MaxArraySize\ *=\ *([0-9]+) ]] && most=$((BASH_REMATCH[1] - 1))
[[ $config =~ max_array_tasks=([0-9]+) ]] && ((BASH_REMATCH[1] < most)) && most=${BASH_REMATCH[1]}
((most > 0)) || { echo "error: this cluster allows no job arrays" >&2; exit 69; }

open=$(wc -l <"$lists/open")
arrays=
for ((before = 0; before < open; before += most)); do
    size=$((open - before < most ? open - before : most))
    array=$(sbatch --parsable --array="1-$size" --output="$lists/$before+%a.log" "$@" <<JOB
#!/bin/sh
name=\$(sed -n "\$(($before + SLURM_ARRAY_TASK_ID))p" $lists/open)
echo "part \$name"
count-as --json --threads "\${SLURM_CPUS_PER_TASK:-1}" "\$name.part" > "\$name.\$\$.running" &&
    mv "\$name.\$\$.running" "\$name.json"
JOB
    )
    arrays+=:${array%%;*}
done
sbatch ${arrays:+"--dependency=afterany$arrays"} --output=count.txt "$@" \
    --wrap="xargs cat < $lists/results 2>/dev/null | count-as merge /dev/stdin"
