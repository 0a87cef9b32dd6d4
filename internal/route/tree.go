package route

// Tree holds a value for each shape of pattern. Patterns that differ only in
// the names of their parameters share one. The zero Tree is empty.
type Tree[T any] struct {
	static   map[string]*Tree[T]
	param    *Tree[T]
	catchAll *Tree[T]
	value    *T
	withheld bool // a withheld pattern takes a static branch here
}

// Insert returns the value for p, which starts as the zero T.
func (t *Tree[T]) Insert(p Pattern) *T {
	for _, s := range p {
		t = t.child(s)
	}
	if t.value == nil {
		t.value = new(T)
	}
	return t.value
}

func (t *Tree[T]) child(s Segment) *Tree[T] {
	if s.Kind == Static {
		if t.static == nil {
			t.static = map[string]*Tree[T]{}
		}
		if t.static[s.Text] == nil {
			t.static[s.Text] = &Tree[T]{}
		}
		return t.static[s.Text]
	}
	wild := &t.param
	if s.Kind == CatchAll {
		wild = &t.catchAll
	}
	if *wild == nil {
		*wild = &Tree[T]{}
	}
	return *wild
}

// Withhold notes that p is kept from Gin's tree.
func (t *Tree[T]) Withhold(p Pattern) {
	for _, s := range p {
		t.withheld = t.withheld || s.Kind == Static
		t = t.child(s)
	}
}

// Outranked reports whether a withheld pattern may be more specific than p for
// some path, so that Gin, which does not know it, could choose p wrongly.
func (t *Tree[T]) Outranked(p Pattern) bool {
	for _, s := range p {
		if s.Kind == Param && t.withheld {
			return true
		}
		t = t.child(s)
	}
	return false
}

// Match offers accept the value of each pattern that matches path, the most
// specific first, until it returns true. One trailing slash is ignored.
func (t *Tree[T]) Match(path Path, accept func(*T) bool) bool {
	if path == "" || path == "/" {
		if t.value != nil && accept(t.value) {
			return true
		}
	} else {
		if path[0] != '/' {
			return false
		}
		segment, below := path.cut()
		if next := t.static[segment.decode()]; next != nil && next.Match(below, accept) {
			return true
		}
		if t.param != nil && segment != "" && t.param.Match(below, accept) {
			return true
		}
	}
	return t.catchAll != nil && accept(t.catchAll.value)
}
