package mpi

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

func TestDetectLaunch(t *testing.T) {
	onlyOpen, openFirst, mpichFirst := []family{openMPI}, []family{openMPI, mpich}, []family{mpich, openMPI}
	for name, c := range map[string]struct {
		environment string
		want        launch // zero for no launcher
	}{
		"a shell":                   {},
		"a batch script":            {environment: "SLURM_NTASKS=2 SLURM_PROCID=0"},
		"srun with one task":        {environment: "SLURM_STEP_NUM_TASKS=1 PMIX_RANK=0"},
		"srun, pmi2 and one task":   {environment: "SLURM_STEP_NUM_TASKS=1 PMI_SIZE=1 PMI_RANK=0"},
		"sizes that are no numbers": {environment: "OMPI_COMM_WORLD_SIZE=many PMI_SIZE="},
		"Open MPI":                  {"OMPI_COMM_WORLD_SIZE=4 OMPI_COMM_WORLD_RANK=3 PMIX_RANK=3", launch{3, 4, onlyOpen}},
		"Open MPI on a remote node": {"OMPI_COMM_WORLD_SIZE=4 OMPI_COMM_WORLD_RANK=2 SLURM_STEP_NUM_TASKS=1 SLURM_PROCID=0", launch{2, 4, onlyOpen}},
		"Hydra":                     {"PMI_SIZE=3 PMI_RANK=1", launch{1, 3, mpichFirst}},
		"Hydra with one rank":       {"PMI_SIZE=1 PMI_RANK=0", launch{0, 1, mpichFirst}},
		"Hydra on a remote node":    {"PMI_SIZE=8 PMI_RANK=5 SLURM_STEP_NUM_TASKS=2 SLURM_PROCID=1", launch{5, 8, mpichFirst}},
		"Hydra by port":             {"PMI_PORT=127.0.0.1:1 PMI_ID=2", launch{2, 0, []family{mpich}}},
		"srun with pmix":            {"SLURM_STEP_NUM_TASKS=2 SLURM_PROCID=1 PMIX_RANK=1", launch{1, 2, openFirst}},
		"PMIx alone":                {"PMIX_RANK=6", launch{6, 0, openFirst}},
	} {
		variables := map[string]string{}
		for pair := range strings.FieldsSeq(c.environment) {
			key, value, _ := strings.Cut(pair, "=")
			variables[key] = value
		}
		got, launched := detectLaunch(func(key string) string { return variables[key] })
		if launched != (c.want.families != nil) || !reflect.DeepEqual(got, c.want) {
			t.Errorf("%s: got %+v, %v; want %+v", name, got, launched, c.want)
		}
	}
}

func TestJoinNeedsALauncher(t *testing.T) {
	if world, err := Join(); world != nil || !errors.Is(err, ErrNoLauncher) {
		t.Errorf("got %v, %v", world, err)
	}
}

func TestLibraryOverrideHasNoFallback(t *testing.T) {
	text := filepath.Join(t.TempDir(), "text.so")
	if err := os.WriteFile(text, []byte("no library"), 0o666); err != nil {
		t.Fatal(err)
	}
	for _, path := range []string{text, text + ".absent"} {
		t.Setenv(libraryVariable, path)
		_, err := launch{families: []family{openMPI, mpich}}.findLibrary()
		if !strings.HasPrefix(fmt.Sprint(err), libraryVariable+"="+path+": ") {
			t.Errorf("%s: got %v", path, err)
		}
	}
}
