//go:build !purego

package declare

import (
	"errors"
	"net/http"
	"reflect"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
)

type (
	input   struct{ Text string }
	pointer *input
	list    []*input
	request = *framework.Request
)

// shapes has a method of each shape that is called directly, with and without an input.
type shapes struct {
	text string
	err  error
}

func (s *shapes) A(request) framework.Response             { return framework.OK(s.text) }
func (s shapes) B(_ request, in *input) framework.Response { return framework.OK(s.text + in.Text) }
func (s *shapes) C(request) error                          { return s.err }
func (s *shapes) D(request, *input) error                  { return s.err }
func (s *shapes) E(request) (framework.Response, error)    { return framework.Text(202, s.text), s.err }
func (s *shapes) F(request) (*input, error)                { return &input{s.text}, s.err }
func (s shapes) G(_ request, in *input) (pointer, error)   { return &input{s.text + in.Text}, s.err }
func (s *shapes) H(request) (*input, error)                { return nil, s.err }
func (s *shapes) I(request) ([]string, error)              { return []string{s.text}, s.err }
func (s *shapes) J(_ request, in *input) (list, error)     { return list{in, {s.text}}, s.err }
func (s *shapes) K(request) (list, error)                  { return nil, s.err }
func (s *shapes) L(request) (map[string]int, error)        { return map[string]int{s.text: 1}, s.err }
func (s *shapes) M(_ request, in *input) (any, error)      { return *in, s.err }
func (s *shapes) N(r request, _ *input) (request, error)   { return r, s.err }

func (s *shapes) O(_ request, in *input) (framework.Reply[*input], error) {
	return framework.Reply[*input]{Body: &input{s.text + in.Text}, Status: 202, Header: http.Header{"Location": {s.text}}}, s.err
}

func (s *shapes) P(request) (framework.Reply[map[string]int], error) {
	return framework.Reply[map[string]int]{}, s.err
}

func (s *shapes) Q(request) (any, error) { return framework.Reply[string]{Body: s.text}, s.err }

func TestDirectCallsAgreeWithReflection(t *testing.T) {
	for _, failure := range []error{nil, errors.New("failed")} {
		receiver := reflect.ValueOf(&shapes{"receiver", failure})
		for found := range receiver.Type().Methods() {
			m, err := newMethod(receiver, found)
			require.NoError(t, err)
			m.status = 201
			req, in := &framework.Request{}, any(nil)
			if m.in != nil {
				in = &input{"input"}
			}

			direct := m.direct()(req, in)
			runtime.GC() // the result must hold its own pointers
			assert.Equal(t, m.reflective()(req, in), direct, found.Name)
		}
	}
}
