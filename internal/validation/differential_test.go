package validation_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/go-playground/validator/v10"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/internal/validation"
	"github.com/gibson/gibson/internal/wire"
)

type (
	name  string
	count int16
)

// family is types that take the same rules, with values on both sides of each parameter.
type family struct {
	types  []reflect.Type
	params []string // of the comparisons
	rules  []string
	values []any
}

func typesOf(samples ...any) (types []reflect.Type) {
	for _, sample := range samples {
		types = append(types, reflect.TypeOf(sample))
	}
	return types
}

var (
	comparisons = []string{"min", "max", "len", "eq", "ne", "gt", "gte", "lt", "lte"}
	everywhere  = []string{"required", "omitempty", "omitempty", "omitnil", "omitzero", "isdefault"}
	sizes       = []string{"0", "1", "2", "3", "0x2", "-1"}
	families    = []family{
		{
			typesOf("", name("")), sizes,
			[]string{"oneof=a 'b c' é", "eq=a", "ne=", "email", "alpha", "numeric|len=2", "contains=0x2C", "uppercase", "iscolor"},
			[]any{"", "a", "b c", "é", "😀😀", "\xff\xfe", "2", "a,b", "A", "a@b.co", "#fff"},
		},
		{
			typesOf(0, int8(0), int64(0), count(0)), []string{"0", "-1", "2", "010", "300", "9223372036854775807"},
			[]string{"oneof=-1 2 8", "eq=1|eq=2", "numeric"},
			[]any{0, 1, -1, 2, 3, 8, 10, 300, int64(math.MaxInt64), int64(math.MinInt64)},
		},
		{
			typesOf(uint(0), uint8(0), uint64(0)), []string{"0", "2", "0b11", "256", "18446744073709551615"},
			[]string{"oneof=0 3", "port"},
			[]any{0, 1, 2, 3, 255, 256, uint64(math.MaxUint64)},
		},
		{
			typesOf(float32(0), 0.0), []string{"0", "0.1", "-1.5", "1e3", "16777217"},
			[]string{"latitude"},
			[]any{0, 0.1, -1.5, 1000, 16777216, 16777217, math.Copysign(0, -1), math.Inf(1), math.NaN()},
		},
		{
			typesOf(time.Second), []string{"0", "5", "1s", "-1m", "1000000000"},
			[]string{"oneof=0 5"},
			[]any{0, 5, 6, time.Second, time.Second + 1, -time.Minute},
		},
		{typesOf(false), nil, []string{"eq=true", "ne=true", "boolean"}, []any{false, true}},
		{
			typesOf(time.Time{}), nil, []string{"gt", "lte"},
			[]any{time.Time{}, time.Date(1999, 1, 1, 0, 0, 0, 0, time.UTC), time.Date(2999, 1, 1, 0, 0, 0, 0, time.UTC)},
		},
	}
)

type generator struct{ *rand.Rand }

func pick[T any](g generator, from ...T) T { return from[g.IntN(len(from))] }

func (g generator) rules(params, others []string) (rules []string) {
	for range g.IntN(3) {
		switch n := g.IntN(4); {
		case n == 0:
			rules = append(rules, pick(g, everywhere...))
		case n == 1 && others != nil, params == nil:
			rules = append(rules, pick(g, others...))
		default:
			rules = append(rules, pick(g, comparisons...)+"="+pick(g, params...))
		}
	}
	return rules
}

// field returns a type, its rules, and a way to fill a value of it.
func (g generator) field(depth int) (reflect.Type, []string, func(reflect.Value)) {
	if depth == 0 || g.IntN(2) == 0 {
		f := pick(g, families...)
		return pick(g, f.types...), g.rules(f.params, f.rules), func(v reflect.Value) {
			v.Set(reflect.ValueOf(pick(g, f.values...)).Convert(v.Type()))
		}
	}
	if g.IntN(5) == 0 {
		t, fill := g.record(depth - 1)
		return t, pick(g, nil, nil, []string{"required"}, []string{"omitempty"}, []string{"structonly"}), fill
	}
	elem, rules, fill := g.field(depth - 1)
	if g.IntN(2) == 0 {
		return reflect.PointerTo(elem), rules, func(v reflect.Value) {
			if g.IntN(4) > 0 {
				v.Set(reflect.New(elem))
				fill(v.Elem())
			}
		}
	}
	// Always with dive, as going in without it is where the two differ on purpose.
	return g.collection(elem, append(g.rules(sizes, nil), "dive"), rules, fill)
}

func (g generator) collection(elem reflect.Type, own, inner []string, fill func(reflect.Value)) (reflect.Type, []string, func(reflect.Value)) {
	t := reflect.SliceOf(elem)
	if g.IntN(3) == 0 {
		t = reflect.MapOf(reflect.TypeFor[string](), elem)
		if inner != nil && g.IntN(2) == 0 {
			own = append(own, "keys", "max=2", "endkeys")
		}
	}
	return t, append(own, inner...), func(v reflect.Value) {
		n := g.IntN(5) - 1
		if n >= 0 && t.Kind() == reflect.Map {
			v.Set(reflect.MakeMap(t))
		} else if n >= 0 {
			v.Set(reflect.MakeSlice(t, 0, n))
		}
		for i := range n {
			item := reflect.New(elem).Elem()
			if fill(item); t.Kind() == reflect.Map {
				v.SetMapIndex(reflect.ValueOf(strings.Repeat("k", i+1)), item)
			} else {
				v.Set(reflect.Append(v, item))
			}
		}
	}
}

// record makes a struct in which some fields repeat the type of the one before, and have a rule that names it.
func (g generator) record(depth int) (reflect.Type, func(reflect.Value)) {
	var fields []reflect.StructField
	var fills []func(reflect.Value)
	add := func(t reflect.Type, rules []string, fill func(reflect.Value)) {
		tag := reflect.StructTag(fmt.Sprintf("validate:%q", strings.Join(rules, ",")))
		fields, fills = append(fields, reflect.StructField{Name: fmt.Sprint("F", len(fields)), Type: t, Tag: tag}), append(fills, fill)
	}
	for range 1 + g.IntN(3) {
		t, rules, fill := g.field(depth)
		if add(t, rules, fill); t.Kind() != reflect.Struct && g.IntN(4) == 0 && !strings.Contains(t.String(), "struct") {
			rules := []string{"required_with", "required_without", "excluded_with", "required_with_all", "excluded_without_all"}
			switch inner := wire.Of(t).Unwrap(); { // on the other kinds the validator compares lengths
			case inner.Kind == wire.String, inner.Kind == wire.Bool:
				rules = append(rules, "eqfield", "nefield")
			case inner.Kind.IsScalar():
				rules = append(rules, "eqfield", "nefield", "gtfield", "ltefield")
			}
			add(t, []string{pick(g, rules...) + "=" + fields[len(fields)-1].Name}, fill)
		}
	}
	return reflect.StructOf(fields), func(v reflect.Value) {
		for i, fill := range fills {
			fill(v.Field(i))
		}
	}
}

// compare returns how many values passed and failed, for one generated type.
func compare(t *testing.T, engine *validation.Engine, reference *validator.Validate, seed uint64) (passed, failed int) {
	g := generator{rand.New(rand.NewPCG(seed, 1))}
	typ, fill := g.record(3)
	plan, err := engine.Plan(typ)
	if err != nil {
		for line := range strings.SplitSeq(err.Error(), "\n") {
			require.Contains(t, line, "required on a plain bool", "seed %d", seed)
		}
		return 0, 0
	}
	for range 8 {
		v := reflect.New(typ)
		fill(v.Elem())
		var want, got []string
		failures, _ := errors.AsType[validator.ValidationErrors](reference.Struct(v.Interface()))
		for _, f := range failures {
			want = append(want, f.Namespace())
		}
		for _, f := range plan.Failures(v.Elem(), false, wire.Whole) {
			got = append(got, f.Field)
		}
		if len(want) < wire.MaxFaults {
			require.ElementsMatch(t, want, got, "seed %d: %v\n%+v", seed, typ, v.Elem())
		}
		if want == nil {
			passed++
		} else {
			failed++
		}
	}
	return passed, failed
}

func TestGeneratedTypesAgreeWithTheValidator(t *testing.T) {
	engine, reference := validation.New(validation.Config{}), validator.New(validator.WithRequiredStructEnabled())
	var passed, failed int
	for seed := range uint64(1500) {
		p, f := compare(t, engine, reference, seed)
		passed, failed = passed+p, failed+f
	}
	assert.Greater(t, min(passed, failed), 1500, "the values should fall on both sides of the rules")
}

func TestEveryComparisonAgreesWithTheValidator(t *testing.T) {
	engine, reference := validation.New(validation.Config{}), validator.New()
	for _, f := range families {
		for _, typ := range f.types {
			for i := range len(comparisons) * len(f.params) {
				rule := comparisons[i%len(comparisons)] + "=" + f.params[i/len(comparisons)]
				record := reflect.StructOf([]reflect.StructField{{Name: "F", Type: typ, Tag: reflect.StructTag(`validate:"` + rule + `"`)}})
				plan, err := engine.Plan(record)
				require.NoError(t, err)
				for _, value := range f.values {
					v := reflect.New(record).Elem()
					v.Field(0).Set(reflect.ValueOf(value).Convert(typ))
					require.Equal(t, reference.Struct(v.Interface()) == nil, plan.Failures(v, false, wire.Whole) == nil, "%s on %s %v", rule, typ, value)
				}
			}
		}
	}
}

func TestEmailAgreesWithTheValidator(t *testing.T) {
	engine, reference := validation.New(validation.Config{}), validator.New()
	g, passed := generator{rand.New(rand.NewPCG(1, 1))}, 0
	part := func() (text string) {
		for range 1 + g.IntN(3) {
			text += pick(g, "a", "Bc", "de", "7", "f9", "x", "yz", ".", "-", "_", "+", "é", "@", " ")
		}
		return text
	}
	for range 20000 {
		address := struct {
			Text string `validate:"email"`
		}{part() + "@" + part() + pick(g, ".", ".", ".", "") + part()}
		failures, err := engine.Validate(address)
		require.NoError(t, err)
		require.Equal(t, reference.Struct(address) == nil, failures == nil, address.Text)
		if failures == nil {
			passed++
		}
	}
	assert.Greater(t, passed, 500)
}

func FuzzGeneratedTypes(f *testing.F) {
	f.Add(uint64(1 << 32))
	f.Fuzz(func(t *testing.T, seed uint64) {
		compare(t, validation.New(validation.Config{}), validator.New(validator.WithRequiredStructEnabled()), seed)
	})
}
