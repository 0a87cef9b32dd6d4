package validation_test

import (
	"cmp"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"math/big"
	"net"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/validation"
)

// stage is an enum that is sent by name.
type stage int

var stages = []string{"draft", "review", "live"}

func (s stage) MarshalText() ([]byte, error) { return []byte(stages[s]), nil }

func (s *stage) UnmarshalText(text []byte) error {
	if *s = stage(slices.Index(stages, string(text))); *s < 0 {
		return errors.New("no such stage")
	}
	return nil
}

// day embeds a time, and moment is defined as one.
type (
	day    struct{ time.Time }
	moment time.Time
)

func (d day) MarshalJSON() ([]byte, error) { return json.Marshal(d.Format(time.DateOnly)) }

func (d *day) UnmarshalJSON(data []byte) (err error) {
	d.Time, err = time.Parse(`"2006-01-02"`, string(data))
	return err
}

func (m *moment) UnmarshalText(text []byte) error { return (*time.Time)(m).UnmarshalText(text) }

// kind is a type with three ascending values, each plain, behind a pointer, in an Optional and in a sql.Null.
type kind struct {
	words   []string
	ordered bool
	make    func(i int) []any
}

func kindOf[T any](ordered bool, words ...string) kind {
	return kind{words, ordered, func(i int) []any {
		var v T // anew each time, so that no two values share their pointers
		if json.Unmarshal(fmt.Appendf(nil, "%q", words[i]), &v) != nil {
			if err := json.Unmarshal([]byte(words[i]), &v); err != nil {
				panic(err)
			}
		}
		return []any{v, &v, framework.Optional[T]{Value: v, Set: true}, sql.Null[T]{V: v, Valid: true}}
	}}
}

var kinds = []kind{
	kindOf[int](true, "1", "9", "10"),
	kindOf[decimal.Decimal](true, "1", "9.50", "10"),
	kindOf[big.Int](true, "-1", "99999999999999999999", "100000000000000000000"),
	kindOf[netip.Addr](true, "10.0.0.1", "10.0.0.9", "10.0.0.10"),
	kindOf[day](true, "2024-01-31", "2024-02-01", "2025-01-01"),
	kindOf[moment](true, "2024-05-17T09:00:00+09:00", "2024-05-17T01:00:00Z", "2024-05-17T00:00:00-02:00"),
	kindOf[stage](true, stages...),
	kindOf[uuid.UUID](false, uuid.Max.String(), uuid.NameSpaceDNS.String(), uuid.NameSpaceURL.String()),
	kindOf[net.IP](false, "10.0.0.1", "10.0.0.9", "::1"),
}

// comparisonRules hold a value against a parameter or against another field, and accept these results of cmp.Compare.
var comparisonRules = []struct {
	literal, field string
	accepts        []int
}{
	{"eq oneof", "eqfield eqcsfield", []int{0}},
	{"ne noneof", "nefield necsfield", []int{-1, 1}},
	{"gt", "gtfield gtcsfield", []int{1}},
	{"gte min", "gtefield gtecsfield", []int{0, 1}},
	{"lt", "ltfield ltcsfield", []int{-1}},
	{"lte max", "ltefield ltecsfield", []int{-1, 0}},
}

func TestEveryComparisonIsTrueOrRefused(t *testing.T) {
	engine := validation.New(validation.Config{})
	for _, k := range kinds {
		for _, c := range comparisonRules {
			for i := range k.words {
				want := []string{said(slices.Contains(c.accepts, cmp.Compare(i, 1)))}
				if !k.ordered && slices.Contains(c.accepts, 1) != slices.Contains(c.accepts, -1) {
					want = []string{"does not build"}
				}
				for shape, value := range k.make(i) {
					for rule := range strings.FieldsSeq(c.literal) {
						assert.Contains(t, want, verdict(engine, rule+"="+k.words[1], value), "%s=%s on %T %s", rule, k.words[1], value, k.words[i])
					}
					for rule := range strings.FieldsSeq(c.field) {
						for _, other := range []any{k.make(1)[shape], k.make(1)[(shape+1)%4]} {
							assert.Contains(t, want, verdict(engine, rule+"=Other", value, other), "%s on %T %s and %T", rule, value, k.words[i], other)
						}
					}
				}
			}
		}
	}
}

// conditionRules say what each asks of a field when the other one has the value, or is there at all, and when not.
var conditionRules = map[string][2]string{
	"required_if": {"required", ""}, "skip_unless": {"required", ""}, "required_unless": {"", "required"},
	"excluded_if": {"excluded", ""}, "excluded_unless": {"", "excluded"},
	"required_with": {"required", ""}, "required_with_all": {"required", ""},
	"required_without": {"", "required"}, "required_without_all": {"", "required"},
	"excluded_with": {"excluded", ""}, "excluded_with_all": {"excluded", ""},
	"excluded_without": {"", "excluded"}, "excluded_without_all": {"", "excluded"},
}

func TestEveryConditionReadsTheOtherField(t *testing.T) {
	engine := validation.New(validation.Config{})
	for _, k := range kinds {
		for name, asks := range conditionRules {
			rule, others := name+"=Other "+k.words[1], [2][]any{k.make(1), k.make(2)}
			if strings.Contains(name, "with") {
				rule, others[1] = name+"=Other", []any{(*uuid.UUID)(nil), framework.Optional[day]{}, sql.NullInt64{Int64: 1}, decimal.Decimal{}}
			}
			for i, asked := range asks {
				for _, other := range others[i] {
					assert.Equal(t, said(asked != "required"), verdict(engine, rule, "", other), "%s without a value, beside %#v", rule, other)
					assert.Equal(t, said(asked != "excluded"), verdict(engine, rule, "x", other), "%s with a value, beside %#v", rule, other)
				}
			}
		}
	}
}

type (
	even     int
	price    decimal.Decimal // without its methods
	position struct{ X, Y int }
	line     struct{ Price *decimal.Decimal }
	caseless struct{ Text string }
	boxed    struct{ value any }
)

func (b boxed) ValidatorValue() any { return b.value }

func (e *even) Validate() error {
	if *e%2 != 0 {
		return errors.New("odd")
	}
	return nil
}

func (c caseless) Equal(other caseless) bool { return strings.EqualFold(c.Text, other.Text) }

var (
	dec  = decimal.RequireFromString
	noon = time.Date(2024, 5, 17, 12, 0, 0, 0, time.UTC)
)

func values(list ...any) []any { return list }

// singleCases each have rules, the field with perhaps another one, and the verdict.
var singleCases = []struct {
	rules  string
	values []any
	want   string
}{
	{"required", values(dec("0")), "passes"},
	{"required", values(decimal.Decimal{}), "fails"},
	{"required", values(uuid.Nil), "fails"},
	{"required", values(sql.NullString{Valid: true}), "passes"},
	{"required", values(decimal.NullDecimal{}), "fails"},
	{"required", values(stage(0)), "passes"},
	{"required_with=Other", values(stage(0), 1), "passes"},
	{"required", values(new(stage(0))), "passes"},
	{"isdefault", values(netip.Addr{}), "passes"},
	{"isdefault", values(sql.NullBool{Valid: true}), "fails"},
	{"omitempty,gt=0", values(decimal.NullDecimal{}), "passes"},
	{"omitnil,gt=0", values(decimal.NewNullDecimal(dec("0"))), "fails"},
	{"omitzero,ipv4", values(&netip.Addr{}), "passes"},
	{"structonly,gt=0", values(1), "does not build"},
	{"nostructlevel", values(position{}), "passes"},

	{"len=2", values("éé"), "passes"},
	{"len=36", values(uuid.Max), "does not build"},
	{"gt=0", values(json.Number("-1")), "fails"},
	{"max=100", values(json.Number("5000000")), "fails"},
	{"min=100", values(json.Number("1e3")), "passes"},
	{"max=9007199254740992", values(json.Number("9007199254740993")), "fails"},
	{"max=1", values(json.Number("1e999999999")), "fails"},
	{"oneof=1 2.5", values(json.Number("2.50")), "passes"},
	{"gtfield=Other", values(json.Number("10"), json.Number("9")), "passes"},
	{"oneof=0.5 1", values(0.5), "passes"},
	{"oneof=1s 1m", values(time.Minute), "passes"},
	{"oneof=a b", values([]string{"a"}), "does not build"},
	{"unique", values([]any{1.0, "1", map[string]any{"a": 1}}), "passes"},
	{"unique", values([]any{map[string]any{"a": 1}, map[string]any{"a": 1}}), "fails"},
	{"gtfield=Other", values([]int{1, 1}, []int{2}), "passes"},
	{"eqfield=Other", values(map[int]int{1: 1}, map[int]int{1: 2}), "does not build"},
	{"eqfield=Other[1]", values("b", []string{"a", "b"}), "passes"},
	{"eqfield=Other[k]", values("b", map[string]string{"j": "b"}), "fails"},
	{"required_if=Other a Other b", values("", "a"), "does not build"},
	{"datetime=YYYY-MM-DD", values("2024-05-17"), "does not build"},
	{"gt=0", values(price{}), "does not build"},
	{"gt=x", values(dec("1")), "does not build"},
	{"gt", values(day{noon}), "fails"},
	{"lt", values(sql.NullTime{Time: noon, Valid: true}), "passes"},
	{"oneof=0 1", values(stage(1)), "passes"},
	{"oneof=0 1", values(stage(2)), "fails"},
	{"oneof=draft gone", values(stage(0)), "does not build"},
	{"noneof=a b", values(1), "does not build"},
	{"lt=0|gt=9", values(dec("9.01")), "passes"},
	{"lt=0|gt=9", values(dec("9.00")), "fails"},

	{"numeric", values(dec("-1.50")), "passes"},
	{"number", values(dec("1.5")), "fails"},
	{"latitude", values(dec("90.1")), "fails"},
	{"uuid4", values(uuid.NameSpaceDNS), "fails"},
	{"ipv4", values(netip.MustParseAddr("10.0.0.1")), "passes"},
	{"ipv6", values(net.ParseIP("10.0.0.1")), "fails"},
	{"startswith=2024-05", values(day{noon}), "passes"},
	{"oneofci=DRAFT", values(stage(0)), "passes"},
	{"boolean", values(1), "does not build"},
	{"json", values(json.RawMessage(`{`)), "fails"},
	{"port", values(big.NewInt(80)), "passes"},
	{"port", values(65536), "fails"},
	{"iso4217_numeric", values(dec("978")), "passes"},

	{"eqfield=Other", values(dec("1.0"), dec("1.00")), "passes"},
	{"eqfield=Other", values(position{1, 2}, position{1, 3}), "fails"},
	{"eqfield=Other", values(caseless{"A"}, caseless{"a"}), "passes"},
	{"eqfield=Other", values(price(dec("1")), price(dec("2"))), "does not build"},
	{"eqfield=Other", values([]int{1}, []int{2}), "fails"},
	{"eqfield=Other", values(dec("1"), netip.Addr{}), "does not build"},
	{"nefield=Other", values(uuid.Max, (*uuid.UUID)(nil)), "passes"},
	{"gtfield=Other", values(day{noon}, noon.Add(-time.Second)), "passes"},
	{"gtfield=Other", values("2024-05-18", "2024-05-17"), "does not build"},
	{"gtcsfield=Other.Price", values(dec("10"), line{new(dec("9"))}), "passes"},
	{"fieldcontains=Other", values("at 10.0.0.1", netip.MustParseAddr("10.0.0.1")), "passes"},
	{"fieldexcludes=Other", values("a draft", stage(0)), "fails"},
	{"fieldexcludes=Other", values("a", 1), "does not build"},
	{"postcode_iso3166_alpha2_field=Other", values("10115", wrapped{"DE"}), "passes"},
	{"postcode_iso3166_alpha2_field=Other", values(wrapped{"1"}, "DE"), "fails"},
	{"required_if=Other 1", values("", stage(1)), "fails"},
	{"required_if=Other nil", values("", sql.NullInt64{}), "fails"},
	{"required_if=Other 1", values("", true), "fails"},
	{"required_if=Other 1", values("", price{}), "does not build"},

	{"unique", values([]decimal.Decimal{dec("1.0"), dec("2"), dec("1.00")}), "fails"},
	{"unique", values([]*big.Int{big.NewInt(1), big.NewInt(2), nil}), "passes"},
	{"unique", values(map[string]*big.Int{"a": big.NewInt(1), "b": big.NewInt(1)}), "fails"},
	{"unique", values([]time.Time{noon, noon.In(time.FixedZone("", 3600))}), "fails"},
	{"unique", values([]uuid.UUID{uuid.Max, uuid.Nil}), "passes"},
	{"unique", values([]caseless{{"a"}, {"b"}, {"A"}}), "fails"},
	{"unique", values([]price{}), "does not build"},
	{"unique=Price", values([]line{{new(dec("1"))}, {new(dec("1.0"))}}), "fails"},
	{"unique=Other", values(dec("1"), dec("1.0")), "fails"},
	{"dive,gt=0", values([]decimal.Decimal{dec("1"), dec("0")}), "fails"},
	{"dive,keys,ipv4,endkeys", values(map[netip.Addr]int{netip.IPv6Loopback(): 1}), "fails"},

	{"gtfield=Other", values(boxed{dec("10")}, boxed{dec("9")}), "passes"},
	{"gtfield=Other", values(dec("1"), boxed{dec("9")}), "fails"},
	{"numeric,gt=0", values(boxed{dec("0.1")}), "passes"},
	{"max=100", values(boxed{json.Number("99999999999999999999")}), "fails"},
	{"eqfield=Other", values(sql.NullString{}, sql.NullInt64{}), "does not build"},
	{"required_if=Other nil", values("", uuid.NullUUID{Valid: true}), "passes"},
	{"required_if=Other x", values("", sql.NullInt64{}), "does not build"},

	{"validateFn", values(even(2)), "passes"},
	{"validateFn", values(new(even(3))), "fails"},
	{"validateFn=IsPositive", values(dec("0.1")), "passes"},
	{"validateFn=IsPositive", values(dec("0")), "fails"},
	{"validateFn=Check", values(even(2)), "does not build"},
}

func TestSingleCases(t *testing.T) {
	engine := validation.New(validation.Config{})
	for _, c := range singleCases {
		assert.Equal(t, c.want, verdict(engine, c.rules, c.values...), "%s on %#v", c.rules, c.values)
	}
}
