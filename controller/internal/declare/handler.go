package declare

import (
	"errors"
	"fmt"
	"net/http"
	"reflect"
	"strings"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/suggest"
	"github.com/gibson/gibson/internal/tags"
)

// Handler is a member's method, ready to serve.
type Handler struct {
	Method string // the Go method's name
	Serve  framework.Handler
	Doc    framework.Doc // what the tags and the signature tell
}

// Handler adapts the method that a member's handler tag names. The error also
// holds the mistakes in the member's tag as a whole. Serve is never nil, so the
// endpoint can still be added and checked.
func (c *Class) Handler(b *framework.Builder, member Field) (Handler, error) {
	doc, docErr := c.describe(member)
	h := Handler{
		Method: strings.TrimSpace(member.Tag("handler")),
		Serve:  func(*framework.Request) framework.Response { return framework.Response{} },
		Doc:    doc,
	}
	mistakes := errors.Join(member.malformed, docErr)
	if h.Method == "" && member.malformed != nil {
		return h, mistakes // the key is misspelt, or lies behind the fault
	}
	m, err := c.method(h.Method)
	if err != nil {
		return h, errors.Join(mistakes, member.Blame("handler", err))
	}

	switch {
	case doc.Status != 0 || m.result == resultResponse || m.result == resultResponseOrError:
		m.status = doc.Status
	case m.result == resultError:
		m.status = http.StatusNoContent
	default:
		m.status = http.StatusOK
	}
	h.Doc.Input, h.Doc.Output, h.Doc.Status, h.Doc.StatusVaries = m.in, m.out, m.status, m.result == resultReply
	h.Doc.Empty = m.result == resultError
	mistakes = errors.Join(mistakes, member.Blame("produces", m.checkProduces(doc.Produces)))
	serve, err := m.handler(b)
	if err == nil {
		h.Serve = serve
	}
	return h, errors.Join(mistakes, err)
}

// describe reads the tags of a member that the OpenAPI document shows.
func (c *Class) describe(member Field) (framework.Doc, error) {
	status, statusErr := parseTag(member, "status", tags.Status)
	failures, failuresErr := parseTag(member, "errors", tags.Errors)
	deprecated, deprecatedErr := parseTag(member, "deprecated", tags.Deprecated)
	hidden, hiddenErr := parseTag(member, "hidden", tags.Hidden)
	id, idErr := parseTag(member, "id", tags.ID)
	produces, producesErr := parseTag(member, "produces", tags.Produces)
	doc := framework.Doc{
		ID: id, Summary: member.Tag("summary"), Description: member.Tag("description"), Tag: c.heading,
		Hidden: hidden || c.hidden, Deprecated: deprecated, Status: status, Produces: produces,
	}
	if failures != nil {
		doc.Responses = map[int]string{}
	}
	for _, failure := range failures {
		doc.Responses[failure] = http.StatusText(failure)
	}
	return doc, errors.Join(statusErr, failuresErr, deprecatedErr, hiddenErr, idErr, producesErr)
}

func (c *Class) method(name string) (*method, error) {
	if name == "" {
		return nil, errors.New(`no method is named; add a tag such as handler:"List"`)
	}
	found, ok := c.value.Type().MethodByName(name)
	if ok {
		return newMethod(c.value, found)
	}
	var names []string
	for m := range c.value.Type().Methods() {
		names = append(names, m.Name)
	}
	hint := suggest.Hint(name, names)
	if hint == "" {
		hint = fmt.Sprintf("; write it as an exported method of *%s", c.Name)
	}
	return nil, fmt.Errorf("unknown method %q%s", name, hint)
}

// checkProduces refuses a media type that the method's result cannot be sent as.
func (m *method) checkProduces(types []string) error {
	sendsAnything := m.result == resultResponse || m.result == resultResponseOrError || m.out != nil && m.out.Kind() == reflect.Interface
	for _, t := range types {
		if !sendsAnything && (m.result == resultError || !strings.Contains(t, "json")) {
			return fmt.Errorf("the method cannot answer with %s; return a framework.Response, such as framework.Bytes or framework.Stream", t)
		}
	}
	return nil
}

func (m *method) handler(b *framework.Builder) (framework.Handler, error) {
	call := m.direct()
	if call == nil {
		call = m.reflective()
	}
	if m.in == nil {
		return func(req *framework.Request) framework.Response { return call(req, nil) }, nil
	}
	input, err := b.Input(m.in)
	return func(req *framework.Request) framework.Response {
		in := reflect.New(m.in).Interface()
		if err := input.Bind(req, in); err != nil {
			return framework.Error(err)
		}
		return call(req, in)
	}, err
}
