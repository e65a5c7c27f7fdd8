package mpi

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

const libraryVariable = "WARPLINE_MPI_LIBRARY"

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

// candidates are on the library path, and then beside the launcher.
func (f family) candidates() (paths []string) {
	for _, dir := range append([]string{""}, launcherLibraryDirs()...) {
		for _, name := range f.libraryNames() {
			paths = append(paths, filepath.Join(dir, name))
		}
	}
	return paths
}

// Libraries gives the version and path of each library that [Join] may load:
// one under a launcher, and otherwise one for each family that is installed.
// It does not start MPI. If it finds none, the error says why.
func Libraries() (found []string, err error) {
	if err := canLoad(); err != nil {
		return nil, err
	}
	if name := os.Getenv(libraryVariable); name != "" {
		text, err := describe(name)
		if err != nil {
			return nil, fmt.Errorf("%s=%s: %w", libraryVariable, name, err)
		}
		return []string{text}, nil
	}
	l, launched := detectLaunch(os.Getenv)
	if !launched {
		l.families = []family{openMPI, mpich}
	}
	for _, f := range l.families {
		for _, name := range f.candidates() {
			if text, err := describe(name); err == nil {
				found = append(found, text)
				break
			}
		}
		if launched && len(found) > 0 {
			break
		}
	}
	if len(found) == 0 {
		return nil, fmt.Errorf("no library of Open MPI or MPICH loads; %s can name one", libraryVariable)
	}
	return found, nil
}

// describe keeps the start of what a library says of itself, which may be pages.
func describe(name string) (string, error) {
	version, path, err := identify(name)
	if end := strings.IndexAny(version, ",\n"); end >= 0 {
		version = version[:end]
	}
	return fmt.Sprintf("%s (%s)", strings.Join(strings.Fields(version), " "), path), err
}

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
		for _, name := range f.candidates() {
			lib, err := load(name)
			if err == nil {
				return lib, nil
			}
			if first == nil {
				first = err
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
