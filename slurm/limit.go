package slurm

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const (
	day      = 24 * time.Hour
	maxLimit = 365 * day
)

var limitForm = regexp.MustCompile(`^(\d{1,6}-)?\d{1,6}(:\d{1,6}){0,2}$`)

// parseLimit reads a time limit, and rounds it up to minutes as Slurm does.
// It gives 0 for an empty text.
func parseLimit(text string) (time.Duration, error) {
	text = strings.ToLower(strings.Join(strings.Fields(text), ""))
	if text == "" {
		return 0, nil
	}
	var seconds float64
	if limitForm.MatchString(text) {
		fields := strings.FieldsFunc(text, func(r rune) bool { return r == '-' || r == ':' })
		units := []time.Duration{day, time.Hour, time.Minute, time.Second}
		switch {
		case strings.Contains(text, "-"):
		case len(fields) == 3:
			units = units[1:]
		default:
			units = units[2:]
		}
		for i, field := range fields {
			n, _ := strconv.ParseFloat(field, 64) // it is all digits
			seconds += n * units[i].Seconds()
		}
	} else if d, err := time.ParseDuration(text); err == nil {
		seconds = d.Seconds()
	}
	if seconds < 1 || seconds > maxLimit.Seconds() {
		return 0, fmt.Errorf(`must be a time of up to %d days, such as "01:30:00", "2-00:00:00" or "90m"; got %.80q`, maxLimit/day, text)
	}
	return (time.Duration(seconds)*time.Second + time.Minute - 1).Truncate(time.Minute), nil
}

func formatLimit(limit time.Duration) string {
	clock := fmt.Sprintf("%02d:%02d:00", limit%day/time.Hour, limit%time.Hour/time.Minute)
	if limit < day {
		return clock
	}
	return fmt.Sprintf("%d-%s", limit/day, clock)
}
