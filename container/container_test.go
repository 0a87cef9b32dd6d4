package container_test

import (
	"fmt"
	"reflect"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/container"
)

type store struct{ id string }

type mailer interface{ From() string }

type smtp struct{ from string }

func (s *smtp) From() string { return s.from }

type orders struct {
	container.Component `name:"orders"`

	Store  *store `inject:""`
	Mailer mailer `inject:"mailer"`
}

// signedMailer wraps the other mailer.
type signedMailer struct {
	Inner mailer `inject:""`
}

func (s *signedMailer) From() string { return s.Inner.From() + " (signed)" }

func get[T any](t *testing.T, c *container.Container, name string) T {
	t.Helper()
	v, err := container.Get[T](c, name)
	require.NoError(t, err)
	return v
}

func names(c *container.Container) (all []string) {
	for _, info := range c.Components() {
		all = append(all, info.Name)
	}
	return all
}

func TestWiringIgnoresRegistrationOrder(t *testing.T) {
	for _, order := range [][]int{{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}} {
		c, calls := container.New(), 0
		steps := []func(){
			func() { c.Add(&orders{}) },
			func() { c.Register("store", &store{"main"}) },
			func() { c.Provide("mailer", func(s *store) (mailer, error) { calls++; return &smtp{s.id}, nil }) },
		}
		for _, i := range order {
			steps[i]()
		}
		require.NoError(t, c.Build())
		require.NoError(t, c.Build())

		assert.Equal(t, "main", get[*orders](t, c, "orders").Mailer.From())
		assert.Same(t, get[*store](t, c, "store"), get[*orders](t, c, "orders").Store)
		assert.Equal(t, 1, calls)
		assert.Equal(t, []container.Info{
			{Name: "store", Type: reflect.TypeFor[*store]()},
			{Name: "mailer", Type: reflect.TypeFor[*smtp](), Dependencies: []string{"store"}},
			{Name: "orders", Type: reflect.TypeFor[*orders](), Dependencies: []string{"store", "mailer"}},
		}, c.Components())
	}
}

func TestConstructorResultIsInjectedAndMayDecorate(t *testing.T) {
	c := container.New()
	c.Provide("signed", func() mailer { return &signedMailer{} })
	c.Register("smtp", &smtp{"shop"})
	assert.Equal(t, "shop (signed)", get[mailer](t, c, "signed").From())
}

func TestConstructorMayCallGet(t *testing.T) {
	c := container.New()
	c.Provide("mailer", func() (mailer, error) {
		assert.ErrorContains(t, c.Build(), "a constructor cannot call Build")
		s, err := container.Get[*store](c, "replica")
		return &smtp{s.id}, err
	})
	c.Register("primary", &store{"primary"})
	c.Provide("replica", func() *store { return &store{"replica"} })

	assert.Equal(t, "replica", get[mailer](t, c, "mailer").From())
	assert.Equal(t, []string{"replica", "mailer", "primary"}, names(c))
}

func TestGetErrors(t *testing.T) {
	var c container.Container
	c.Register("store", &store{})
	c.Add(&orders{})

	_, err := container.Get[any](&c, "stroe")
	assert.ErrorIs(t, err, container.ErrUnknown)
	assert.EqualError(t, err, `unknown component "stroe"; did you mean "store"?`)

	_, err = container.Get[mailer](&c, "store")
	assert.ErrorContains(t, err, `component "store" (*container_test.store) cannot be used as container_test.mailer`)

	_, err = container.Get[*orders](&c, "orders")
	assert.ErrorIs(t, err, container.ErrNotBuilt)
	assert.NotErrorIs(t, err, container.ErrUnknown)
	assert.NotErrorIs(t, c.Build(), container.ErrNotBuilt)

	assert.NotNil(t, get[*store](t, &c, "store"), "a healthy component outlives a failed Build")
	assert.Equal(t, []string{"store", "orders"}, names(&c))
}

func TestReplace(t *testing.T) {
	for _, replaceFirst := range []bool{true, false} {
		c, fake := container.New(), &signedMailer{}
		if replaceFirst {
			c.Replace("mailer", fake)
		}
		c.Provide("mailer", func(*testing.T) mailer { panic("the original ran") })
		c.Register("smtp", &smtp{"test"})
		c.Register("store", &store{})
		c.Add(&orders{})
		if !replaceFirst {
			c.Replace("mailer", &smtp{"overruled"})
			c.Replace("mailer", fake)
		}
		require.NoError(t, c.Build())
		assert.Equal(t, "test (signed)", get[*orders](t, c, "orders").Mailer.From())
		assert.Contains(t, c.Components(),
			container.Info{Name: "mailer", Type: reflect.TypeOf(fake), Dependencies: []string{"smtp"}, Replaced: true})
	}
}

func TestRegistrationAfterBuildIsReported(t *testing.T) {
	c := container.New()
	c.Register("store", &store{"first"})
	require.NoError(t, c.Build())

	c.Register("late", 1)
	c.Replace("store", &store{"second"})
	assert.ErrorContains(t, c.Build(), `component "late" (int): registered after the container was built`)
	assert.ErrorContains(t, c.Build(), `replacement "store" (*container_test.store): replaced after the container was built`)
	_, err := container.Get[int](c, "late")
	assert.ErrorContains(t, err, "registered after the container was built")
	assert.Equal(t, "first", get[*store](t, c, "store").id)
}

func TestNameOf(t *testing.T) {
	type inherits struct{ *orders }
	type renames struct {
		orders
		container.Component `name:"renamed"`
	}
	assert.Equal(t, "orders", container.NameOf(&orders{}))
	assert.Equal(t, "orders", container.NameOf(orders{}))
	assert.Equal(t, "orders", container.NameOf((*orders)(nil)))
	assert.Equal(t, "orders", container.NameOf(inherits{orders: nil}))
	assert.Equal(t, "renamed", container.NameOf(&renames{orders: orders{}}))
	for _, v := range []any{nil, 1, &store{}, func() {}} {
		assert.Empty(t, container.NameOf(v))
	}
}

func TestConcurrentGetBuildsOnce(t *testing.T) {
	c := container.New()
	var calls atomic.Int32
	c.Provide("store", func() *store { calls.Add(1); return &store{} })
	var wg sync.WaitGroup
	for range 16 {
		wg.Go(func() {
			_, err := container.Get[*store](c, "store")
			assert.NoError(t, err)
		})
	}
	wg.Wait()
	assert.EqualValues(t, 1, calls.Load())
}

// chain registers n components, each of which needs the next by name and the store by type.
func chain(n int) *container.Container {
	c := container.New()
	for i := range n {
		c.Register(strconv.Itoa(i), reflect.New(reflect.StructOf([]reflect.StructField{
			{Name: "Next", Type: reflect.TypeFor[any](), Tag: reflect.StructTag(fmt.Sprintf(`inject:"%d"`, i+1))},
			{Name: "Store", Type: reflect.TypeFor[*store](), Tag: `inject:""`},
		})).Interface())
	}
	c.Register(strconv.Itoa(n), &store{})
	return c
}

func TestLongChain(t *testing.T) {
	c := chain(5000)
	require.NoError(t, c.Build())
	order := names(c)
	require.Len(t, order, 5001)
	assert.Equal(t, []string{"5000", "0"}, []string{order[0], order[5000]})
}

func BenchmarkBuild(b *testing.B) {
	for _, n := range []int{1000, 10_000} {
		b.Run(strconv.Itoa(n), func(b *testing.B) {
			for b.Loop() {
				b.StopTimer()
				c := chain(n)
				b.StartTimer()
				require.NoError(b, c.Build())
			}
		})
	}
}
