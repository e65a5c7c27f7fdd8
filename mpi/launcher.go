package mpi

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
)

const (
	libraryVariable = "WARPLINE_MPI_LIBRARY"
	yieldVariable   = "OMPI_MCA_mpi_yield_when_idle"
)

// family is a set of MPI libraries that share an ABI.
type family string

const (
	openMPI family = "Open MPI"
	mpich   family = "MPICH"
)

func (f family) libraryNames() []string {
	if f == openMPI {
		return []string{"libmpi.so.40", "libmpi.40.dylib"}
	}
	return []string{"libmpich.so.12", "libmpi.so.12", "libmpi_cray.so.12", "libmpi.12.dylib"}
}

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

// findLibrary looks on the library path, and then beside the launcher.
func (l launch) findLibrary() (library, error) {
	if name := os.Getenv(libraryVariable); name != "" {
		lib, err := load(name)
		if err != nil {
			return lib, fmt.Errorf("%s=%s: %w", libraryVariable, name, err)
		}
		if len(l.families) == 1 && lib.family() != l.families[0] {
			return lib, fmt.Errorf("%s=%s is of the %s family, but the launcher is of the %s family",
				libraryVariable, name, lib.family(), l.families[0])
		}
		return lib, nil
	}
	var first error
	for _, f := range l.families {
		for _, dir := range append([]string{""}, launcherLibraryDirs()...) {
			for _, name := range f.libraryNames() {
				lib, err := load(filepath.Join(dir, name))
				if err == nil {
					return lib, nil
				}
				if first == nil {
					first = err
				}
			}
		}
	}
	return library{}, errors.Join(fmt.Errorf("started by an MPI launcher, but no %s library loads; set %s to its path",
		l.families[0], libraryVariable), first)
}

func launcherLibraryDirs() []string {
	programs := []string{fmt.Sprintf("/proc/%d/exe", os.Getppid())}
	if path, err := exec.LookPath("mpirun"); err == nil {
		programs = append(programs, path)
	}
	var dirs []string
	for _, program := range programs {
		if resolved, err := filepath.EvalSymlinks(program); err == nil {
			prefix := filepath.Dir(filepath.Dir(resolved))
			dirs = append(dirs, filepath.Join(prefix, "lib"), filepath.Join(prefix, "lib64"), filepath.Join(prefix, "lib", "release"))
		}
	}
	return dirs
}
