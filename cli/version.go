package cli

import (
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/warpline-sim/warpline/mpi"
)

const modulePath = "github.com/warpline-sim/warpline"

// offerVersion has a flag of its own, as cobra's would load MPI for every command.
func (a *app) offerVersion(root *cobra.Command) {
	asked := root.Flags().Bool("version", false, "name this build and the MPI that it finds")
	root.RunE = func(root *cobra.Command, _ []string) error {
		if !*asked {
			return root.Help()
		}
		a.printBuild()
		libraries, err := mpi.Libraries()
		if err != nil {
			say(a.stdout, "MPI: none found (%s)\n", printable(err.Error()))
		}
		for _, library := range libraries {
			say(a.stdout, "MPI: %s\n", printable(library))
		}
		return nil
	}
}

func (a *app) printBuild() {
	build, ok := debug.ReadBuildInfo()
	if !ok {
		build = &debug.BuildInfo{}
	}
	say(a.stdout, "%s %s\n", a.name, versionOf(&build.Main))
	for _, module := range build.Deps {
		if module.Path == modulePath {
			say(a.stdout, "Warpline: %s\n", versionOf(module))
		}
	}
	say(a.stdout, "Go: %s %s/%s\n", runtime.Version(), runtime.GOOS, runtime.GOARCH)
}

// versionOf gives a tag, or the pseudo-version that ends in the commit.
func versionOf(module *debug.Module) string {
	switch {
	case module.Replace != nil:
		return versionOf(module.Replace) + " from " + module.Replace.Path
	case module.Version == "" || module.Version == "(devel)":
		return "unversioned"
	}
	return module.Version
}
