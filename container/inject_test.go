package container_test

import (
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/container"
)

type withStore struct {
	Store *store `inject:"store"`
}

type Shared struct {
	*Shared
	Store *store `inject:"store"`
}

func TestInjectReachesEmbeddedFields(t *testing.T) {
	c, s := container.New(), &store{}
	c.Register("store", s)
	var v struct {
		withStore
		*Shared
		Store *store `inject:""`
		Named withStore
	}
	require.NoError(t, c.Inject(&v))
	assert.Same(t, s, v.Store)
	assert.Same(t, s, v.withStore.Store)
	assert.Same(t, s, v.Shared.Store)
	assert.Nil(t, v.Named.Store, "only embedded structs are entered")
}

func TestInjectIgnoresValuesWithoutTags(t *testing.T) {
	c := container.New()
	for _, v := range []any{nil, 1, store{}, &store{}, (*store)(nil), func() {}, []int{1}} {
		assert.NoError(t, c.Inject(v))
	}
}

func TestInjectErrors(t *testing.T) {
	c := container.New()
	c.Register("store", &store{})
	for want, v := range map[string]any{
		"passed by value cannot be filled; pass a pointer, &container_test.withStore{}": withStore{},
		"a nil pointer cannot be filled":                                                (*withStore)(nil),
		"*container_test.secretive: field dep: it is tagged":                            &secretive{},
		"the embedded *container_test.withStore is nil and unexported":                  &struct{ *withStore }{},
		`unknown component "ledger"`:                                                    &billing{},
	} {
		assert.ErrorContains(t, c.Inject(v), want)
	}
}

func TestInjectAfterFailedBuild(t *testing.T) {
	c := container.New()
	c.Register("store", &store{})
	c.Register("mailer", nil)
	require.Error(t, c.Build())

	var o orders
	assert.ErrorIs(t, c.Inject(&o), container.ErrNotBuilt)
	assert.NotNil(t, o.Store)

	err := c.Inject(&struct {
		orders
		billing
	}{})
	assert.ErrorContains(t, err, `unknown component "ledger"`)
	assert.NotErrorIs(t, err, container.ErrNotBuilt, "a real mistake must not be left out with the consequences")
}

func TestFieldSetByTheUserYieldsOnlyToAComponent(t *testing.T) {
	own, registered := &store{"own"}, &smtp{"registered"}
	component := &orders{Store: own, Mailer: &smtp{"own"}}
	c := container.New()
	c.Add(component)
	c.Register("mailer", registered)
	require.NoError(t, c.Build())
	assert.Same(t, own, component.Store)
	assert.Same(t, registered, component.Mailer)

	outsider := &billing{Ledger: own}
	require.NoError(t, c.Inject(outsider))
	assert.Same(t, own, outsider.Ledger)
}

type clock func() int

func fixed(now int) func() int { return func() int { return now } }

type everyKind struct {
	Store *store         `inject:"store"`
	Any   any            `inject:"store"`
	Clock clock          `inject:"clock"`
	Hosts []string       `inject:"hosts"`
	Ports map[string]int `inject:""`
}

// Under the race detector this fails if a second Inject writes.
func TestInjectLeavesRightValuesUnwritten(t *testing.T) {
	c := container.New()
	c.Register("store", &store{})
	c.Register("clock", fixed(2))
	c.Register("hosts", []string{"a"})
	c.Register("ports", map[string]int{"a": 1})
	v := &everyKind{Clock: fixed(1), Hosts: []string{"b"}}
	require.NoError(t, c.Inject(v))

	var wg sync.WaitGroup
	for range 8 {
		wg.Go(func() { assert.NoError(t, c.Inject(v)) })
		wg.Go(func() {
			assert.Equal(t, []any{v.Store, 2, "a", 1}, []any{v.Any, v.Clock(), v.Hosts[0], v.Ports["a"]})
		})
	}
	wg.Wait()
}
