package slurm_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/warpline-sim/warpline/slurm"
)

func ExampleScript() {
	script, err := slurm.Script(
		slurm.Run{Name: "first try", Program: "/home/me/warpline", Job: "/home/me/job.toml", Out: "/scratch/me/first"},
		slurm.Settings{Nodes: 4, TasksPerNode: 32, Time: "36h", Options: []string{"--exclusive"}})
	if err != nil {
		log.Fatal(err)
	}
	header, _, _ := strings.Cut(script, "\n\n")
	fmt.Println(header)
	// Output:
	// #!/bin/bash
	// #SBATCH --job-name="first try"
	// #SBATCH --nodes=4
	// #SBATCH --ntasks-per-node=32
	// #SBATCH --time=1-12:00:00
	// #SBATCH --signal=B:USR1@120
	// #SBATCH --requeue
	// #SBATCH --open-mode=append
	// #SBATCH --exclusive
}
