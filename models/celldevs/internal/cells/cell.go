package cells

import (
	"fmt"
	"strings"

	"github.com/warpline-sim/warpline/models/celldevs/internal/source"
	"github.com/warpline-sim/warpline/models/celldevs/internal/value"
)

// Coordinate, Input and Send make the present cell a rule.Cell.

func (w *worker) Coordinate(axis int) int { return w.tile.Coordinate(w.slot, axis) }

func (w *worker) Input(port string) (float64, bool) {
	if port == "thisport" {
		port = w.port
	}
	inlet, ok := w.wiring[w.slot].Inputs[port]
	if !ok {
		return 0, false
	}
	return w.inputs[w.model.network.Inlets[inlet].Number], true
}

func (w *worker) Send(port string, v float64) bool {
	wiring := w.wiring[w.slot]
	if wiring == nil || wiring.Outputs[port] == nil {
		return false
	}
	w.output(deliver, wiring.Outputs[port], w.now, v)
	return true
}

func (w *worker) where() string {
	cell, _ := w.tile.Cell(w.slot)
	return fmt.Sprintf("cell %s%s at %s", w.space.Name, source.FormatCell(w.space.Coordinates(cell, nil)), value.Clock(w.now))
}

// neighbourhood lists what the present cell sees.
func (w *worker) neighbourhood() string {
	const most = 200
	var seen []string
	for i, offset := range w.space.Neighbors {
		for port, v := range w.portsOf(w.values, w.slot+w.space.Layout.Deltas[i]) {
			seen = append(seen, source.FormatCell(offset)+w.space.suffix(port)+"="+w.tuples.Format(v))
		}
		if len(seen) > most {
			return strings.Join(seen[:most], " ") + " ..."
		}
	}
	for i, v := range w.variablesOf(w.space.Layout.Rank(w.slot)) {
		seen = append(seen, "$"+w.space.Variables[i]+"="+w.tuples.Format(v))
	}
	return strings.Join(seen, " ")
}
