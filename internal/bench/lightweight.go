package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"

	"github.com/warpline-sim/warpline/sim"
)

// lightweight sets LTW beside Time Warp on the models that it was made for.
func (b *bench) lightweight() error {
	jobs, err := b.devsJobs()
	if err != nil {
		return err
	}
	fmt.Print("\n| model | protocol | seconds | peak history, MB | states saved | anti-messages |\n", "|", strings.Repeat(" --- |", 6), "\n")
	for _, job := range jobs {
		runs := map[string][]sim.Performance{}
		protocols := []string{"sequential", "timewarp", "ltw"}
		for range b.rounds {
			for _, protocol := range protocols {
				p, err := b.runJob(job.text, 2, "--protocol", protocol)
				if err != nil {
					return err
				}
				runs[protocol] = append(runs[protocol], p)
			}
		}
		for _, protocol := range protocols {
			var seconds, history, saved, antis []float64
			for _, p := range runs[protocol] {
				seconds, history = append(seconds, p.WallSeconds), append(history, float64(p.PeakHistoryBytes)/1e6)
				saved, antis = append(saved, float64(p.StatesSaved)), append(antis, float64(p.Antimessages))
			}
			fmt.Printf("| %s | %s | %.3f | %.2f | %.0f | %.0f |\n", job.name, protocol, median(seconds), median(history), median(saved), median(antis))
		}
	}
	fmt.Println()
	return nil
}

type namedJob struct{ name, text string }

// devsJobs enlarges the examples, which it reads from the current folder.
func (b *bench) devsJobs() ([]namedJob, error) {
	enlarge := strings.NewReplacer("(64,64)", "(1000,1000)", "(60,80)", "(500,500)", "(30,8)", "(250,8)")
	var alive strings.Builder
	random := rand.New(rand.NewPCG(1, 1))
	for cell := range 1_000_000 {
		if random.Float64() < 0.3 {
			fmt.Fprintf(&alive, "(%d,%d) = 1\n", cell/1000, cell%1000)
		}
	}
	files := map[string]string{"life.val": alive.String()}
	for _, name := range []string{"life.ma", "fire.ma", "fire.inc", "fire.ev"} {
		text, err := os.ReadFile(filepath.Join("examples", "celldevs", name))
		if err != nil {
			return nil, err
		}
		files[name] = enlarge.Replace(string(text))
	}
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(b.scratch, name), []byte(text), 0o600); err != nil {
			return nil, err
		}
	}
	return []namedJob{
		{"Life", "end_time = 5000\n[model]\nname = 'celldevs'\nfile = 'life.ma'\n"},
		{"fire", "end_time = 1e8\n[model]\nname = 'celldevs'\nfile = 'fire.ma'\nevents = 'fire.ev'\n"},
		{"DEVStone", "end_time = 10\n[model]\nname = 'devstone'\nstructure = 'HI'\nwidth = 60\ndepth = 60\ninputs = 10\n"},
	}, nil
}
