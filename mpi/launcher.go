package mpi

import "strconv"

// launch is what the environment says of how this process was started.
type launch struct {
	rank, size int      // size is 0 if the launcher does not say
	families   []family // that can serve this launcher, likeliest first
}

// detectLaunch reports false for a process that no launcher started.
// SLURM_NTASKS is no guide: it is set for a plain command in a batch script.
func detectLaunch(getenv func(string) string) (launch, bool) {
	number := func(name string) int {
		n, _ := strconv.Atoi(getenv(name))
		return n
	}
	tasks := number("SLURM_STEP_NUM_TASKS")
	switch {
	case number("OMPI_COMM_WORLD_SIZE") > 0:
		return launch{number("OMPI_COMM_WORLD_RANK"), number("OMPI_COMM_WORLD_SIZE"), []family{openMPI}}, true
	case number("PMI_SIZE") > 1, number("PMI_SIZE") == 1 && tasks != 1:
		return launch{number("PMI_RANK"), number("PMI_SIZE"), []family{mpich, openMPI}}, true
	case tasks > 1:
		return launch{number("SLURM_PROCID"), tasks, []family{openMPI, mpich}}, true
	case tasks == 1:
		return launch{}, false // needs no MPI, and may have none
	case getenv("PMIX_RANK") != "":
		return launch{number("PMIX_RANK"), 0, []family{openMPI, mpich}}, true
	case getenv("PMI_PORT") != "":
		return launch{number("PMI_ID"), 0, []family{mpich}}, true
	}
	return launch{}, false
}
