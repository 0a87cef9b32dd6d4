package framework

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/gibson/gibson/container"
	"github.com/gibson/gibson/internal/errs"
	"github.com/gibson/gibson/internal/suggest"
	"github.com/gibson/gibson/internal/tags"
)

// Preparer is a middleware with work to do in Build, such as checking its
// options or resolving the middleware that it holds. Prepare is called once for
// each use, after Configure, and returns what runs: the receiver, or a copy
// bound to this app.
type Preparer interface {
	Prepare(b *Builder) (Middleware, error)
}

// Resolve readies a middleware for one use: it looks up a [Named] reference
// and calls its Configure, or injects one given by value, and then calls Prepare.
// With an error, the Layer answers 500. Resolve also works after Build, from any
// goroutine.
func (b *Builder) Resolve(m Middleware) (layer Layer, err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("middleware %s panicked while being set up: %v", layer.Name, p)
		}
		if err != nil {
			failure := Error(errors.New(err.Error()))
			layer.Middleware = MiddlewareFunc(func(*Request, Next) Response { return failure })
			layer.broken, layer.maker = true, nil
		}
	}()

	if ref, ok := m.(named); ok {
		layer.Name = string(ref)
		m, err = b.lookUp(&layer)
	} else if name := container.NameOf(m); b.replaced(name) && !b.within(name) {
		layer.Name = name
		m, err = b.lookUp(&layer)
		layer.ref = "" // as for the value that it stands in for
	} else {
		err = b.adopt(&layer, m)
	}
	if err != nil {
		return layer, err
	}
	layer.madeBy(m)
	if layer.Middleware, err = b.prepare(&layer, m); err != nil {
		return layer, err
	}
	if err = checkKeys(layer); err == nil {
		b.build.resolved.add(layer)
	}
	return layer, err
}

func (l *Layer) madeBy(v any) {
	if d, ok := v.(Describer); ok {
		l.maker = &d
	}
}

func (b *Builder) replaced(name string) bool {
	return name != "" && slices.ContainsFunc(b.Container().Components(), func(c container.Info) bool {
		return c.Name == name && c.Replaced
	})
}

// within reports whether the named middleware is being prepared: a replacement may hold its original.
func (b *Builder) within(name string) bool {
	return slices.ContainsFunc(b.holders, func(h holder) bool { return h.name == name })
}

func (b *Builder) adopt(layer *Layer, m Middleware) error {
	if isNil(m) {
		layer.Name = "nil"
		return errors.New("the middleware is nil; pass a value, or a name through framework.Named")
	}
	layer.Name = container.NameOf(m)
	if d, ok := m.(Describer); ok && layer.Name == "" {
		layer.Name = d.Describe().Name
	}
	if layer.Name == "" {
		layer.Name, layer.anonymous = strings.TrimPrefix(fmt.Sprintf("%T", m), "*"), true
		if f, ok := m.(MiddlewareFunc); ok {
			layer.Name = funcName(f)
		}
	}
	return b.Container().Manage(m)
}

func (b *Builder) lookUp(layer *Layer) (Middleware, error) {
	ref, err := tags.ParseRef(layer.Name)
	if err != nil {
		return nil, err
	}
	layer.Name, layer.ref = ref.String(), ref.String()
	component, err := container.Get[any](b.Container(), ref.Name)
	if errors.Is(err, container.ErrUnknown) {
		return nil, b.unknown(ref.Name)
	}
	if err != nil {
		return nil, err
	}

	if c, ok := component.(Configurable); ok {
		layer.madeBy(c)
		m, err := c.Configure(ref.Args...)
		if err == nil && isNil(m) {
			err = errors.New("its Configure returned nil; return the middleware to run")
		}
		return m, errs.Prefix(fmt.Sprintf("middleware %q", layer.Name), err)
	}
	m, ok := component.(Middleware)
	if f, isFunc := component.(func(*Request, Next) Response); isFunc {
		m, ok = MiddlewareFunc(f), true
	}
	if !ok {
		return nil, notMiddleware(ref.Name, component)
	}
	if len(ref.Args) > 0 && !b.replaced(ref.Name) { // a stand-in may ignore the original's arguments
		return nil, fmt.Errorf("middleware %q takes no arguments; remove them, or give %T the method "+
			"Configure(args ...string) (framework.Middleware, error)", ref.Name, component)
	}
	return m, nil
}

func (b *Builder) unknown(name string) error {
	var names []string
	for _, c := range b.Container().Components() {
		names = append(names, c.Name)
	}
	hint := suggest.Hint(name, names)
	if hint == "" {
		hint = fmt.Sprintf("; register it with Container().Add or Container().Register(%q, …)", name)
	}
	return fmt.Errorf("unknown middleware %q%s", name, hint)
}

func notMiddleware(name string, component any) error {
	fix := "give it the method Resolve(*framework.Request, framework.Next) framework.Response"
	if t := reflect.TypeOf(component); t != nil && reflect.PointerTo(t).Implements(reflect.TypeFor[Middleware]()) {
		fix = "register a pointer to it"
	}
	return fmt.Errorf("component %q is a %T, which is not a middleware; %s", name, component, fix)
}

// holder is a middleware whose Prepare is under way.
type holder struct {
	name     string
	identity any
}

func (b *Builder) prepare(layer *Layer, m Middleware) (Middleware, error) {
	ref, isAlias := m.(named)
	p, isPreparer := m.(Preparer)
	if !isAlias && !isPreparer {
		return m, nil
	}

	self := holder{name: layer.Name}
	if layer.ref != "" {
		self.identity = layer.ref
	} else if reflect.TypeOf(m).Kind() == reflect.Pointer {
		self.identity = m
	}
	if i := slices.IndexFunc(b.holders, func(h holder) bool { return h.identity == self.identity }); i >= 0 && self.identity != nil {
		var path []string
		for _, h := range b.holders[i:] {
			path = append(path, h.name)
		}
		return nil, fmt.Errorf("middleware cycle: %s -> %s; a middleware cannot hold itself", strings.Join(path, " -> "), self.name)
	}
	inner := &Builder{build: b.build, holders: append(slices.Clone(b.holders), self)}

	var err error
	if isAlias {
		var target Layer
		target, err = inner.Resolve(ref)
		m, layer.maker = target.Middleware, cmp.Or(target.maker, layer.maker)
	} else if m, err = p.Prepare(inner); err == nil && isNil(m) {
		err = errors.New("its Prepare returned nil; return the middleware to run")
	}
	return m, errs.Prefix(fmt.Sprintf("middleware %q", layer.Name), err)
}

func isNil(v any) bool {
	switch rv := reflect.ValueOf(v); rv.Kind() {
	case reflect.Invalid:
		return true
	case reflect.Pointer, reflect.Func:
		return rv.IsNil()
	}
	return false
}

// funcName gives a function's name with its package, such as books.listBooks.
func funcName[F Handler | MiddlewareFunc](f F) string {
	fn := runtime.FuncForPC(reflect.ValueOf(f).Pointer())
	if fn == nil {
		return "nil"
	}
	name := strings.TrimSuffix(fn.Name(), "-fm")
	return strings.NewReplacer("(*", "", ")", "").Replace(name[strings.LastIndexByte(name, '/')+1:])
}

var literalName = regexp.MustCompile(`^(func)?\d+$`)

// actionName is the last part of a function's name, or "" for a literal.
func actionName(funcName string) string {
	name := funcName[strings.LastIndexByte(funcName, '.')+1:]
	if literalName.MatchString(name) {
		return ""
	}
	return name
}
