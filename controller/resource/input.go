package resource

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/resource/internal/brackets"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/binding"
)

// input shows the merged params to the binder, which knows only requests, by
// rewriting those parts of the request that a typed handler reads.
type input struct {
	query, json, form []string // the wire names of its fields
	readsKey          bool
}

func planInput(t reflect.Type, r *resource) (in *input, err error) {
	in = &input{}
	if t == nil {
		return in, nil
	}
	keys := []string{resourceKey}
	if r.associated != "" {
		keys = append(keys, associatedKey)
	}
	fields, _ := binding.Describe(t)
	for _, f := range fields {
		switch {
		case f.In == binding.InQuery && brackets.Name(f.Name) == f.Name:
			in.query = append(in.query, f.Name)
		case f.In == binding.InJSON:
			in.json = append(in.json, f.Name)
		case f.In == binding.InForm:
			in.form = append(in.form, f.Name)
		case f.In == binding.InPath && !slices.Contains(keys, f.Name):
			err = errors.Join(err, fmt.Errorf("%v.%s has the tag path:%q, but the resource has no such parameter; use %s",
				t, f.GoName, f.Name, strings.Join(keys, " or ")))
		case f.In == binding.InPath && f.Name == resourceKey:
			in.readsKey = true
		}
	}
	return in, err
}

func (in *input) around(serve framework.Handler) framework.Handler {
	return func(req *framework.Request) framework.Response {
		c := callOf(req)
		c.showKeys(req)
		if err := errors.Join(in.showQuery(req, &c.params), in.showValues(req, c)); err != nil {
			return framework.Error(err)
		}
		return serve(req)
	}
}
