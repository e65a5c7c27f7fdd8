package film

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

const maxElements = 6 // of a tuple, each of which is a picture

// A plane is one port of one space: a value for each cell.
type plane struct {
	space, port string
	shape       []int
	cells       int // as counted in cells.csv
	width       int // of the widest tuple; 0 if there is none
	scales      []*scale
	pictures    []*Picture
}

func (p *plane) grow(place []int) error {
	if p.shape == nil {
		p.shape = make([]int, len(place))
	}
	if len(place) != len(p.shape) {
		return errors.New("the cell has another number of axes than its space")
	}
	for axis, coordinate := range place {
		p.shape[axis] = max(p.shape[axis], coordinate+1)
	}
	p.cells++
	return nil
}

func (p *plane) holds(place []int) bool {
	return slices.EqualFunc(place, p.shape, func(coordinate, length int) bool { return coordinate < length })
}

// product is a float, since a damaged shape's may be too large for an int.
func product(lengths []int) float64 {
	all := 1.0
	for _, length := range lengths {
		all *= float64(length)
	}
	return all
}

func (p *plane) learn(r *row) {
	if r.tuple {
		p.width = max(p.width, len(r.values))
	}
	earlierRows := len(p.scales) > 0
	for len(p.scales) < min(len(r.values), maxElements) {
		later := newScale()
		later.hasUndefined = earlierRows // which lacked this element
		p.scales = append(p.scales, later)
	}
	for i, s := range p.scales {
		s.learn(r.element(i))
	}
}

// element is undefined beyond the end of a tuple. A number is a tuple of one.
func (r *row) element(i int) float64 {
	if i < len(r.values) {
		return r.values[i]
	}
	return math.NaN()
}

// A Picture is one number for each sampled cell of a plane, in every frame.
type Picture struct {
	Title  string `json:"-"`
	Legend Legend `json:"-"`
	// Shape counts the sampled cells along each axis, and Steps the cells from one to the next.
	Shape []int `json:"shape"`
	Steps []int `json:"steps"`
	// Offset is where its codes start in a frame. The last axis runs fastest.
	Offset int     `json:"offset"`
	Levels []Level `json:"levels"`

	element int
}

// newPicture samples the plane's longest axes until at most so many cells are left.
func (p *plane) newPicture(element, cells int) *Picture {
	picture := &Picture{element: element, Title: p.title(element), Shape: slices.Clone(p.shape), Steps: slices.Repeat([]int{1}, len(p.shape))}
	for product(picture.Shape) > float64(cells) || slices.Max(picture.Shape) > maxSide {
		axis := slices.Index(picture.Shape, slices.Max(picture.Shape))
		picture.Steps[axis]++
		picture.Shape[axis] = (p.shape[axis] + picture.Steps[axis] - 1) / picture.Steps[axis]
	}
	p.scales[element].settle()
	picture.Levels, picture.Legend = p.scales[element].describe()
	return picture
}

func (p *plane) title(element int) string {
	var parts []string
	if p.space != "" {
		parts = append(parts, p.space)
	}
	if p.port != "" {
		parts = append(parts, "port "+p.port)
	}
	if p.width > 0 {
		parts = append(parts, fmt.Sprint("element ", element))
	}
	return strings.Join(append(parts, dimensions(p.shape)+" cells"), ", ")
}

func dimensions(shape []int) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(shape), "[]"), " ", " × ")
}

// paint sets a cell's codes in a frame, if it is one of the sample.
func (p *plane) paint(frame []byte, r *row) {
	for _, picture := range p.pictures {
		index := 0
		for axis, coordinate := range r.place {
			if coordinate%picture.Steps[axis] != 0 {
				return
			}
			index = index*picture.Shape[axis] + coordinate/picture.Steps[axis]
		}
		frame[picture.Offset+index] = p.scales[picture.element].code(r.element(picture.element))
	}
}
