package vet

import (
	"cmp"
	"errors"
	"fmt"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/gibson/gibson/internal/errs"
	"github.com/gibson/gibson/internal/suggest"
	"github.com/gibson/gibson/internal/tags"
)

// checkMember checks one route or action: its handler, and that handler's input.
func (c *checker) checkMember(k *class, m member) {
	params := c.parametersOf(k, m)
	if k.path == resourcePath {
		c.checkMethods(m)
	}
	signature := c.handlerOf(k, m)
	if signature == nil {
		return
	}
	if fix := signatureFix(signature); fix != "" {
		c.reportf(c.place(m, "handler"), "the method %s of %s has the wrong signature; %s", m.handler(), k.name(), fix)
	} else if signature.Params().Len() == 2 {
		input := signature.Params().At(1).Type()
		c.checkInput(use{input: input, pos: c.place(m, "handler")})
		c.checkPathFields(k, m, input, params)
	}
}

// checkMethods reports the methods that an action cannot take.
func (c *checker) checkMethods(m member) {
	action := cmp.Or(strings.TrimSpace(m.tag.Get("name")), tags.DefaultName(m.handler()))
	methods, err := tags.Methods(m.tag.Get("methods"))
	for _, err := range errs.Split(errors.Join(err, tags.UntakenMethods(action, methods))) {
		c.reportf(c.place(m, "methods"), "%v", err)
	}
}

// verb is the method of a route.
func (m member) verb() string {
	return strings.ToUpper(types.Unalias(m.Type()).(*types.Named).Obj().Name())
}

func (m member) handler() string { return strings.TrimSpace(m.tag.Get("handler")) }

// handlerOf returns the signature of the method that m names. If there is none, it reports why.
func (c *checker) handlerOf(k *class, m member) *types.Signature {
	name, pos := m.handler(), c.place(m, "handler")
	if name == "" {
		if !k.mayHide(m.field, "handler") {
			c.reportf(pos, `no method is named; add a tag such as handler:"List"`)
		}
		return nil
	}
	found, index, _ := types.LookupFieldOrMethod(k.typ, true, c.pass.Pkg, name)
	method, isMethod := found.(*types.Func)
	if isMethod && method.Exported() {
		return method.Signature()
	}

	d := analysis.Diagnostic{Pos: pos, Message: fmt.Sprintf("%s has no method %q", k.name(), name)}
	meant := suggest.Closest(name, methodNames(k.typ))
	switch {
	case k.abstract && (meant == "" || slices.ContainsFunc(k.members, func(other member) bool { return other.handler() == meant })):
		return nil
	case found == nil && index != nil:
		d.Message += ", as several embedded fields have that name; write one that calls the right one"
	case meant != "":
		d.Message += fmt.Sprintf("; did you mean %q?", meant)
		// Other structs may inherit the same tag, so the fix must hold for them too.
		if slices.Contains(methodNames(m.in), meant) {
			d.SuggestedFixes = c.changeValue(m.field, "handler", meant)
		}
	case isMethod:
		d.Message = fmt.Sprintf("the method %s of %s is unexported; export it", name, k.name())
	default:
		d.Message += "; write it as an exported method"
	}
	c.report(d)
	return nil
}

// signatureFix says how to make a handler of a method, or nothing if it is one.
// A type parameter is taken to stand for a type that fits.
func signatureFix(s *types.Signature) string {
	if fix := parametersFix(s.Params()); fix != "" {
		return fix
	}
	switch out := s.Results(); {
	case out.Len() == 1 && (isResponse(out.At(0).Type()) || isError(out.At(0).Type()) || isTypeParam(out.At(0).Type())):
	case out.Len() == 2 && wrapsReply(out.At(0).Type()):
		return "return the framework.Reply itself, by value"
	case out.Len() == 2 && isReplyOfResponse(out.At(0).Type()):
		return "return the Response itself, which has a status and headers"
	case out.Len() == 2 && isBody(out.At(0).Type()) && (isError(out.At(1).Type()) || isTypeParam(out.At(1).Type())):
	default:
		return "return framework.Response, (Out, error) or error"
	}
	return ""
}

func parametersFix(in *types.Tuple) string {
	if in.Len() < 1 || in.Len() > 2 || !standsForRequest(in.At(0).Type()) {
		return "take a *framework.Request or a context.Context, and perhaps an *In"
	}
	if in.Len() == 1 {
		return ""
	}
	switch input := in.At(1).Type(); {
	case isTypeParam(indirect(input)):
	case structOf(input) == nil:
		return "take the input as a pointer to a struct"
	case pointee(input) == nil:
		return "take the input by pointer"
	}
	return ""
}

func standsForRequest(t types.Type) bool {
	return isPointerTo(t, "Request") || isNamed(t, "context", "Context") || isTypeParam(t)
}

func isBody(t types.Type) bool { return !isError(t) && !isPointerTo(t, "Response") }
