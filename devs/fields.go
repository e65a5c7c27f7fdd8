package devs

import (
	"reflect"
	"strconv"
)

// attacher is a pointer to an In or an Out.
type attacher interface {
	attach(owner *part, name string)
}

// isPort is false for a struct that merely embeds a port.
func isPort(t reflect.Type) bool {
	return t.Kind() == reflect.Struct && t.NumField() == 1 && t.Field(0).Type == reflect.TypeFor[*port]()
}

// holdsPorts saves walking through a model's tables of numbers.
func (t *tree) holdsPorts(typ reflect.Type) bool {
	holds, known := t.portHolders[typ]
	if !known {
		holds = reachesPort(typ, map[reflect.Type]bool{})
		t.portHolders[typ] = holds
	}
	return holds
}

func reachesPort(t reflect.Type, seen map[reflect.Type]bool) bool {
	if seen[t] {
		return false
	}
	seen[t] = true
	switch kind := t.Kind(); {
	case isPort(t):
		return true
	case kind == reflect.Slice || kind == reflect.Array:
		return reachesPort(t.Elem(), seen)
	case kind == reflect.Struct:
		for field := range t.Fields() {
			if reachesPort(field.Type, seen) {
				return true
			}
		}
	}
	return false
}

// attachPorts sets the ports in v and in its structs, arrays and slices,
// exported or not. Each is named by its path in Go.
func (p *part) attachPorts(v reflect.Value, name string) {
	switch {
	case !p.tree.holdsPorts(v.Type()):
	case isPort(v.Type()):
		field, _ := reflect.TypeAssert[attacher](reflect.NewAt(v.Type(), v.Addr().UnsafePointer()))
		field.attach(p, name)
	case v.Kind() == reflect.Struct:
		if name != "" {
			name += "."
		}
		for i := range v.NumField() {
			p.attachPorts(v.Field(i), name+v.Type().Field(i).Name)
		}
	default:
		for i := range v.Len() {
			p.attachPorts(v.Index(i), name+"["+strconv.Itoa(i)+"]")
		}
	}
}
