// Command asm compares CMB, unthrottled Time Warp and ASM on jobs/tworing.toml,
// with a virtual rank for each LP, and prints Markdown tables. Run it from the
// root of the repository. Time is modelled, so the output repeats exactly.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/warpline-sim/warpline/internal/experiments/trial"
	"github.com/warpline-sim/warpline/internal/neural"
	"github.com/warpline-sim/warpline/sim"
)

type experiment struct {
	job string
	// weights is the file that train writes, and that compare reads.
	weights string
}

func main() {
	dir, err := os.MkdirTemp("", "asm")
	if err == nil {
		x := experiment{job: "jobs/tworing.toml", weights: filepath.Join(dir, "weights.json")}
		err = errors.Join(x.print(2, 4, 8, 16, 32), os.RemoveAll(dir))
	}
	if err != nil {
		log.Fatal(err)
	}
}

func (x experiment) print(sizes ...int) error {
	for _, lps := range sizes {
		if err := x.train(lps); err != nil {
			return err
		}
		fmt.Print(trial.Heading(fmt.Sprint(lps, " LPs: seconds / blocked seconds per rank / events rolled back"),
			"p", "cmb", "timewarp", "asm, online", "asm, trained"))
		for _, p := range []string{"0", "0.5", "1", "space", "space-time"} {
			c, err := x.compare(lps, p)
			if err != nil {
				return err
			}
			fmt.Printf("| %s | %s | %s | %s | %s |\n", p, cell(c.cmb), cell(c.timeWarp), cell(c.online), cell(c.trained))
		}
	}
	return nil
}

func cell(p *sim.Performance) string {
	return fmt.Sprintf("%.3f / %.3f / %d", *p.ModelledSeconds, p.TimeSplit.Blocked/float64(p.Ranks), p.RolledBack)
}

func (x experiment) trial(lps int, p, setting string) trial.Trial {
	return trial.Trial{Job: x.job, Ranks: lps, Set: []string{fmt.Sprint("model.lps=", lps), "model.p=" + p, setting}}
}

// train uses p = 1 and p = 0, as the paper does.
func (x experiment) train(lps int) error {
	var examples []neural.Example
	for _, p := range []string{"1", "0"} {
		t := x.trial(lps, p, "sync.throttle=asm")
		t.Examples = &examples
		if _, err := t.Run(); err != nil {
			return err
		}
	}
	training, err := neural.Train(context.Background(), examples)
	if err != nil {
		return err
	}
	text, err := training.Network.Encode()
	if err != nil {
		return err
	}
	return os.WriteFile(x.weights, text, 0o666)
}

type comparison struct{ cmb, timeWarp, online, trained *sim.Performance }

func (x experiment) compare(lps int, p string) (comparison, error) {
	var trials []trial.Trial
	for _, setting := range []string{"protocol=cmb", "throttle=none", "throttle=asm", "weights=" + x.weights} {
		trials = append(trials, x.trial(lps, p, "sync."+setting))
	}
	o, err := trial.RunAll(trials)
	if err != nil {
		return comparison{}, err
	}
	for _, other := range o {
		if other.Result.Digest != o[0].Result.Digest {
			return comparison{}, fmt.Errorf("the results differ with %d LPs and p = %s", lps, p)
		}
	}
	return comparison{&o[0].Performance, &o[1].Performance, &o[2].Performance, &o[3].Performance}, nil
}
