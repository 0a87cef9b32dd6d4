package wire

import (
	"bytes"
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"sync"

	"github.com/go-json-experiment/json/jsontext"
)

// MaxFaults is where reading and checking stop, so that a long list of bad items stays cheap to refuse.
const MaxFaults = 100

// Options say how a value is read. The zero value has no limits.
type Options struct {
	Name   string // of the value, with which the paths of its faults start; empty for a body
	Depth  int    // the deepest nesting of JSON
	Memory int64  // about how many bytes reading may allocate

	Record     bool // Result.Sent has the parts of the value
	Closed     bool // every struct is read as if it embedded framework.Closed
	Digits     bool // every number in an interface is a json.Number
	NoDefaults bool // absent members stay as they are
}

// Result is how reading went.
type Result struct {
	Sent   *Sent // nil if the value counts as absent
	Faults []Fault
	Used   int64 // of the memory; past its limit, the one fault says so
	Broken error // a value of the program's own cannot be encoded
}

// Fault is a value that was refused.
type Fault struct {
	Field   string // the path by wire names, such as lines[1].sku; empty for a body as a whole
	Problem string // ends a sentence about it, and is fit for the client
	Cause   error  // what the value's parser or own method said; not fit for the client

	label int // where the last name in Field starts
}

// Error is the sentence for the client.
func (f Fault) Error() string { return cmp.Or(f.Field[f.label:], "the body") + " " + f.Problem }

// KeyPath is the part of a path that names a map key, cut short as a client chooses its length.
func KeyPath(key string) string { return fmt.Sprintf("[%.64s]", key) }

// step is a member's name, a map's key or else an index.
type step struct {
	name  string
	index int
}

// The indexes of the steps that are no items.
const (
	toMember = -1 - iota
	toEntry
)

// reader is one reading of a value.
type reader struct {
	Options
	Result
	path    []step
	stopped bool
	dry     bool // the value is a scratch one, and a method will read the real one

	passedOver bool // the names of some object have not been looked at

	dec    jsontext.Decoder
	input  bytes.Buffer
	data   []byte
	window string // a copy of a part of data, which its strings share
	offset int    // of window
}

var readers = sync.Pool{New: func() any { return new(reader) }}

// maxPooled is the largest input whose reader is kept, as it goes on holding the input and the names in it.
const maxPooled = 64 << 10

func newReader(o Options) *reader {
	r := readers.Get().(*reader)
	r.Options = o
	return r
}

func (r *reader) finish(sent *Sent) Result {
	result := r.Result
	result.Sent = sent
	if len(r.data) <= maxPooled {
		r.Result, r.path, r.window = Result{}, r.path[:0], ""
		r.stopped, r.passedOver = false, false
		readers.Put(r)
	}
	return result
}

func (r *reader) enter(name string, index int) { r.path = append(r.path, step{name, index}) }
func (r *reader) leave()                       { r.path = r.path[:len(r.path)-1] }

// fault refuses the value at the end of the path, unless a method will judge it.
func (r *reader) fault(problem string, cause error) {
	if !r.dry {
		r.refuse(problem, cause)
	}
}

// refuseName refuses a member of the object at the end of the path.
func (r *reader) refuseName(name, problem string) {
	r.enter(name, toMember)
	r.refuse(problem, nil)
	r.leave()
}

func (r *reader) refuse(problem string, cause error) {
	if r.stopped {
		return
	}
	var path strings.Builder
	path.WriteString(r.Name)
	label := 0
	for _, at := range r.path {
		switch at.index {
		case toMember:
			if path.Len() > 0 {
				path.WriteByte('.')
			}
			label = path.Len()
			fmt.Fprintf(&path, "%.64s", cmp.Or(at.name, `""`))
		case toEntry:
			path.WriteString(KeyPath(at.name))
		default:
			path.WriteString("[" + strconv.Itoa(at.index) + "]")
		}
	}
	r.Faults = append(r.Faults, Fault{Field: path.String(), Problem: problem, Cause: cause, label: label})
	r.stopped = len(r.Faults) >= MaxFaults
}

// stop refuses the value as a whole.
func (r *reader) stop(problem string) {
	if !r.stopped {
		r.Faults, r.stopped = []Fault{{Field: r.Name, Problem: problem}}, true
	}
}

// About what the runtime allocates for things whose types do not tell.
const (
	mapSize   = 48
	groupSize = 8   // entries, which a map allocates at once
	nameSize  = 176 // of each name in an object that is too large for the decoder's short list
	tokenSize = 32  // of whatever a type's own method makes of a token
)

// TooMany is the problem of a value that would take more memory than it may.
const TooMany = "holds more values than can be read at once; send them in smaller parts"

// spend counts memory before it is allocated, and reports whether it may be.
func (r *reader) spend(size int) bool {
	if r.dry {
		size *= 2 // the method will need as much again
	}
	if r.stopped {
		return false
	}
	r.Used += int64(size)
	if r.Memory > 0 && r.Used > r.Memory {
		r.stop(TooMany)
	}
	return !r.stopped
}

// spendEntry is spend for one more entry in a map that has n. A map doubles, and is never full.
func (r *reader) spendEntry(n, size int) bool {
	switch {
	case n == 0:
		return r.spend((groupSize + 1) * size)
	case n < groupSize:
		return !r.stopped
	}
	return r.spend(4 * size)
}

// record returns the Sent for a struct, list or map of about so many parts.
func (r *reader) record(parts int) *Sent {
	if !r.Record {
		return Whole
	}
	r.spend(32 + 8*parts)
	return &Sent{parts: make([]*Sent, 0, parts)}
}
