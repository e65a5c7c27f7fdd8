package devs

import "reflect"

// View implements probe.Viewer, so that check and compare name the fields of
// the author's state and not those of its wrapper.
func (n *node) View() reflect.Value {
	if n.state == nil {
		return reflect.Value{}
	}
	return reflect.NewAt(n.ctx.part.state.Codec.Type(), n.state).Elem()
}
