package declare

import (
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/gibson/gibson/framework"
)

// method is a handler method whose signature has been checked.
type method struct {
	receiver reflect.Value
	fn       reflect.Value // takes the receiver first
	in, out  reflect.Type  // the input struct and the body's type, if any
	takesCtx bool          // in place of the Request
	result   result
	status   int
}

type result uint8

const (
	resultResponse        result = iota // Response
	resultResponseOrError               // (Response, error)
	resultError                         // error
	resultValue                         // (Out, error)
	resultReply                         // (Reply[Out], error)
)

// reply is a framework.Reply of any type.
type reply interface {
	Response(status int) framework.Response
}

// replyBody returns the T of a framework.Reply[T], or nil for any other type.
func replyBody(t reflect.Type) reflect.Type {
	if t.PkgPath() != reflect.TypeFor[framework.Response]().PkgPath() || !t.Implements(reflect.TypeFor[reply]()) {
		return nil
	}
	return t.Field(0).Type
}

// wrapsReply reports whether t points to a Reply or embeds one, and so would be sent with its Status and Header.
func wrapsReply(t reflect.Type) bool {
	if t.Kind() == reflect.Pointer {
		return replyBody(t.Elem()) != nil || t.Elem().Kind() == reflect.Struct && wrapsReply(t.Elem())
	}
	return t.Kind() == reflect.Struct && slices.ContainsFunc(reflect.VisibleFields(t), func(f reflect.StructField) bool {
		return f.Anonymous && replyBody(f.Type) != nil
	})
}

// invoke calls a method. in is a pointer to its input, or nil if it takes none.
type invoke func(req *framework.Request, in any) framework.Response

func newMethod(receiver reflect.Value, found reflect.Method) (*method, error) {
	m := &method{receiver: receiver, fn: found.Func}
	t := receiver.Method(found.Index).Type()
	fix := m.readParameters(t)
	if fix == "" {
		fix = m.readResults(t)
	}
	if fix == "" && m.takesCtx && m.in == nil && m.result == resultError && slices.Contains([]string{"Start", "Work", "Stop"}, found.Name) {
		fix = "the app would call it as it starts or stops, so rename it or take *framework.Request"
	}
	if fix != "" {
		return nil, fmt.Errorf("the method %s has the wrong signature %v; %s", found.Name, t, fix)
	}
	return m, nil
}

func (m *method) readParameters(t reflect.Type) (fix string) {
	m.takesCtx = t.NumIn() > 0 && t.In(0) == reflect.TypeFor[context.Context]()
	if t.NumIn() < 1 || t.NumIn() > 2 || !m.takesCtx && t.In(0) != reflect.TypeFor[*framework.Request]() {
		return "take a *framework.Request or a context.Context, and perhaps an *In"
	}
	if t.NumIn() == 1 {
		return ""
	}
	switch in := t.In(1); {
	case in.Kind() == reflect.Struct:
		return fmt.Sprintf("take the input by pointer, as *%v", in)
	case in.Kind() != reflect.Pointer || in.Elem().Kind() != reflect.Struct:
		return "take the input as a pointer to a struct"
	default:
		m.in = in.Elem()
		return ""
	}
}

func (m *method) readResults(t reflect.Type) (fix string) {
	response, failure := reflect.TypeFor[framework.Response](), reflect.TypeFor[error]()
	switch pair := t.NumOut() == 2 && t.Out(1) == failure; {
	case t.NumOut() == 1 && t.Out(0) == response:
		m.result = resultResponse
	case t.NumOut() == 1 && t.Out(0) == failure:
		m.result = resultError
	case pair && t.Out(0) == response:
		m.result = resultResponseOrError
	case pair && wrapsReply(t.Out(0)):
		return "return the framework.Reply itself, by value"
	case pair && replyBody(t.Out(0)) == response:
		return "return the Response itself, which has a status and headers"
	case pair && replyBody(t.Out(0)) != nil:
		m.result, m.out = resultReply, replyBody(t.Out(0))
	case pair && t.Out(0) != failure && t.Out(0) != reflect.PointerTo(response):
		m.result, m.out = resultValue, t.Out(0)
	default:
		return "return framework.Response, (Out, error) or error"
	}
	return ""
}

// answer is for (Out, error).
func (m *method) answer(out any, err error) framework.Response {
	if resp, ok := out.(framework.Response); ok || err != nil {
		return either(resp, err)
	}
	return framework.JSON(m.status, out)
}

// answerAny is for a result whose value may be a Reply.
func (m *method) answerAny(out any, err error) framework.Response {
	if r, ok := out.(reply); ok && err == nil && replyBody(reflect.TypeOf(out)) != nil {
		return r.Response(m.status)
	}
	return m.answer(out, err)
}

// done is for a lone error.
func (m *method) done(err error) framework.Response {
	return either(framework.NoContent().WithStatus(m.status), err)
}

func either(resp framework.Response, err error) framework.Response {
	if err != nil {
		return framework.Error(err)
	}
	return resp
}

// reflective calls a method of any signature.
func (m *method) reflective() invoke {
	return func(req *framework.Request, in any) framework.Response {
		args := append(make([]reflect.Value, 0, 3), m.receiver, reflect.ValueOf(req))
		if m.takesCtx {
			args[1] = reflect.ValueOf(req.Context())
		}
		if m.in != nil {
			args = append(args, reflect.ValueOf(in))
		}
		results := m.fn.Call(args)
		last := results[len(results)-1].Interface()
		err, _ := last.(error)
		switch m.result {
		case resultResponse:
			return last.(framework.Response)
		case resultError:
			return m.done(err)
		default:
			return m.answerAny(results[0].Interface(), err)
		}
	}
}
