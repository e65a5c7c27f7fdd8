// Warpline is a parallel discrete-event simulator.
package main

import (
	"github.com/warpline-sim/warpline/cli"
	"github.com/warpline-sim/warpline/models"
)

func main() { cli.Main(models.All()...) }
