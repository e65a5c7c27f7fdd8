package network

import (
	"maps"
	"slices"
	"strings"

	"github.com/warpline-sim/warpline/models/celldevs/internal/source"
)

// maxHops bounds the links along all paths, which branching can multiply.
const maxHops = 1 << 21

// noCell marks a port of a component itself.
const noCell = -1

// port is one end of a link.
type port struct {
	owner  *component
	cell   int
	name   string
	output bool
}

type link struct {
	to port
	at *source.Position
}

// linker follows links through the ports of coupled models.
type linker struct {
	*loader
	links map[port][]link
	// sources lists the ports that links leave from, in the order of the file.
	sources []port
	inlets  map[port]int
	// inletsOf counts the inlets of each LP.
	inletsOf      map[int]int
	onPath        map[port]bool
	hops, outlets int
}

func (l *loader) connect() error {
	k := linker{loader: l, links: map[port][]link{}, inlets: map[port]int{}, inletsOf: map[int]int{}, onPath: map[port]bool{}}
	for _, step := range []func(*component) error{k.readLinks, k.readHandlers} {
		for _, c := range l.order {
			if err := step(c); err != nil {
				return err
			}
		}
	}
	inputs := map[string]*Outlet{}
	for _, from := range k.sources {
		if from.cell == noCell && from.owner.atomic == nil && !k.isTop(from) {
			continue
		}
		k.outlets++
		outlet := &Outlet{ID: k.outlets}
		if err := k.follow(from, outlet); err != nil {
			return err
		}
		switch {
		case from.cell != noCell:
			from.wiring().addOutlet(from, outlet)
		case from.owner.atomic != nil:
			from.owner.atomic.Out = outlet
		default:
			inputs[from.name] = outlet
		}
	}
	return l.readEvents(inputs)
}

func (k *linker) isTop(p port) bool { return p.owner == k.order[0] && p.cell == noCell }

func (k *linker) readLinks(c *component) error {
	if c.atomic != nil {
		return nil
	}
	ends, err := pairs(c.section, "link", "a source and a destination")
	if err != nil {
		return err
	}
	for _, end := range ends {
		from, err := k.port(c, end[0], true)
		if err != nil {
			return err
		}
		to, err := k.port(c, end[1], false)
		if err != nil {
			return err
		}
		if k.links[from] == nil {
			k.sources = append(k.sources, from)
		}
		k.links[from] = append(k.links[from], link{to, end[0].Position})
		if to.cell != noCell || to.owner.atomic != nil || k.isTop(to) {
			k.addInlet(to)
		}
	}
	return nil
}

// port reads "port", "port@component" or "port@space(i,j)" in c's section.
func (k *linker) port(c *component, word source.Word, isSource bool) (port, error) {
	name, owner, foreign := strings.Cut(word.Text, "@")
	p := port{owner: c, cell: noCell, name: name}
	before, coordinates, _, isCell := source.CutCell(owner, nil)
	if isCell {
		owner = before
	}
	if foreign {
		if p.owner = k.components[owner]; p.owner == nil {
			return p, word.Errorf("there is no component called %s", source.Quote(owner))
		}
	}
	// Values leave from the outputs of parts, but from the inputs of c itself.
	p.output = isSource == (p.owner != c || isCell)
	switch space := p.owner.space; {
	case isCell && space == nil:
		return p, word.Errorf("%s is not a cell space", source.Quote(owner))
	case isCell:
		var inside bool
		if p.cell, inside = space.cell(coordinates); !inside {
			return p, word.Errorf("%s is not a cell of [%s], whose dim is %s",
				source.Quote(source.FormatCell(coordinates)), owner, source.FormatCell(space.Dim))
		}
	case !p.owner.ports[name]:
		return p, word.Errorf("[%s] has no port %s; its ports are %s", p.owner.section.Text, source.Quote(name),
			source.Quote(strings.Join(slices.Sorted(maps.Keys(p.owner.ports)), " ")))
	case p.owner.atomic != nil && p.output != (name == "out"):
		return p, word.Errorf("the link runs the wrong way through %s", source.Quote(word.Text))
	}
	return p, nil
}

func (p port) wiring() *Wiring {
	space := p.owner.space
	home := space.Layout.Home(p.cell)
	if space.Wiring[home.Tile] == nil {
		space.Wiring[home.Tile] = map[int]*Wiring{}
	}
	cells := space.Wiring[home.Tile]
	if cells[int(home.Slot)] == nil {
		cells[int(home.Slot)] = &Wiring{map[string]int{}, map[string]*Outlet{}, map[int]*Outlet{}}
	}
	return cells[int(home.Slot)]
}

// addOutlet knows "out" as the cell's value, and "out_p" as its neighbour port p.
func (w *Wiring) addOutlet(from port, outlet *Outlet) {
	w.Outputs[from.name] = outlet
	for i, name := range from.owner.space.Ports {
		if i == 0 && from.name == "out" || i > 0 && from.name == "out_"+name {
			w.Emissions[i] = outlet
		}
	}
}

func (k *linker) addInlet(p port) {
	if _, known := k.inlets[p]; known {
		return
	}
	inlet := Inlet{Port: p.name, LP: Top}
	switch {
	case p.cell != noCell:
		home := p.owner.space.Layout.Home(p.cell)
		inlet.LP, inlet.Slot = p.owner.space.FirstLP+int(home.Tile), int(home.Slot)
		p.wiring().Inputs[p.name] = len(k.network.Inlets)
	case p.owner.atomic != nil:
		inlet.LP = p.owner.atomic.LP
	}
	inlet.Number = k.inletsOf[inlet.LP]
	k.inletsOf[inlet.LP]++
	k.inlets[p], k.network.Inlets = len(k.network.Inlets), append(k.network.Inlets, inlet)
}

func (k *linker) readHandlers(c *component) error {
	if c.space == nil {
		return nil
	}
	handlers, err := pairs(c.section, "portintransition", "a cell's port and a section")
	if err != nil {
		return err
	}
	for _, handler := range handlers {
		p, err := k.port(c, handler[0], false)
		if err != nil {
			return err
		}
		if p.cell == noCell || p.owner != c {
			return handler[0].Errorf("portInTransition needs a port of a cell, as in in@%s(0,0)", c.space.Name)
		}
		set, err := k.rules(c.space, handler[1], true, 0)
		if err != nil {
			return err
		}
		if inlet, linked := k.inlets[p]; linked {
			k.network.Inlets[inlet].Rules = set
		} else {
			k.warnings.Addf(handler[0].Position, "no link leads to %s, so these rules never run", source.Quote(handler[0].Text))
		}
	}
	return nil
}

// follow adds to outlet the inlets that a value reaches from a port.
func (k *linker) follow(from port, outlet *Outlet) error {
	k.onPath[from] = true
	defer delete(k.onPath, from)
	for _, link := range k.links[from] {
		k.hops++
		switch inlet, ends := k.inlets[link.to]; {
		case k.hops > maxHops:
			return link.at.Errorf("the paths along the links have more than the limit of %d steps in all", maxHops)
		case ends:
			outlet.To = append(outlet.To, inlet)
		case k.onPath[link.to]:
			return link.at.Errorf("this link closes a circle of ports that a value would never leave")
		default:
			if err := k.follow(link.to, outlet); err != nil {
				return err
			}
		}
	}
	return nil
}
