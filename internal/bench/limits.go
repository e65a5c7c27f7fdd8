package main

import "fmt"

// limits measures what is not a rate.
func (b *bench) limits() error {
	for _, section := range []struct {
		name string
		run  func() error
	}{{"memory", b.memory}, {"cores", b.cores}, {"virtual", b.virtual}, {"ltw", b.lightweight}, {"checkpoint", b.checkpoint}, {"auto", b.auto}} {
		if b.only.MatchString(section.name) {
			if err := section.run(); err != nil {
				return fmt.Errorf("%s: %w", section.name, err)
			}
		}
	}
	return nil
}

func (b *bench) memory() error {
	for _, events := range []float64{b.events, 10 * b.events} {
		p, err := b.runJob(workloads[0].job(events), 2, "--protocol", "timewarp")
		if err != nil {
			return err
		}
		fmt.Printf("- standard, %.0f million events: %.1f MB per rank\n", float64(p.Committed)/1e6, float64(p.PeakMemoryBytes)/1e6)
	}
	huge := workloads[0]
	huge.lps = 10_000_000
	p, err := b.runJob(huge.job(3*float64(huge.lps)), 2, "--protocol", "timewarp")
	if err != nil {
		return err
	}
	total := p.PerRank[0].PeakMemoryBytes + p.PerRank[1].PeakMemoryBytes
	fmt.Printf("- ten million LPs: %d bytes each, %.1f million events per second\n", total/int64(huge.lps), p.EventsPerSecond/1e6)
	return nil
}

// cores shows what it costs to start more ranks than there are cores.
func (b *bench) cores() error {
	for _, w := range workloads {
		seconds := map[int][]float64{}
		for range b.rounds {
			for _, ranks := range []int{2, 4} {
				p, err := b.runJob(w.job(b.events/2), ranks, "--protocol", "timewarp")
				if err != nil {
					return err
				}
				seconds[ranks] = append(seconds[ranks], p.WallSeconds)
			}
		}
		fmt.Printf("- %s: 4 ranks take %.2f times as long as 2\n", w.name, median(seconds[4])/median(seconds[2]))
	}
	return nil
}

func (b *bench) virtual() error {
	const job = "end_time = 100\n[model]\nname = 'queue'\nservers = 1024\n"
	for _, protocol := range []string{"yawns", "btw", "timewarp"} {
		p, err := b.runJob(job, 0, "--protocol", protocol, "--virtual", "1024")
		if err != nil {
			return err
		}
		fmt.Printf("- 1,024 virtual ranks, 100 mean service times, %s: %.1f s, %.0f MB\n", protocol, p.WallSeconds, float64(p.PeakMemoryBytes)/1e6)
	}
	return nil
}
