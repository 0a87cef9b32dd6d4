package validation_test

import (
	"database/sql"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-playground/validator/v10"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/validation"
)

// textRules are the validator's rules on text, by a text that each of them accepts.
var textRules = map[string]string{
	"abc": "alpha alphaspace alphanum alphanumspace alphaunicode alphanumunicode ascii printascii lowercase hexadecimal " +
		"contains=b containsany=xb containsrune=b excludes=é excludesall=é excludesrune=é startswith=a endswith=c startsnotwith=é " +
		"endsnotwith=é eq_ignore_case=ABC ne_ignore_case=é oneofci=ABC noneofci=é hostname hostname_rfc1123 hostname_label " +
		"dns_rfc1035_label spicedb url_encoded filepath base64rawurl",
	"1":                                    "boolean numeric number latitude longitude json",
	"18":                                   "luhn_checksum",
	"276":                                  "iso3166_1_alpha_numeric iso3166_1_alpha_numeric_eu",
	"é":                                    "multibyte",
	"DE":                                   "uppercase iso3166_1_alpha2 iso3166_1_alpha2_eu country_code eu_country_code",
	"DEU":                                  "iso3166_1_alpha3 iso3166_1_alpha3_eu",
	"DE-BY":                                "iso3166_2",
	"EUR":                                  "iso4217",
	"de-CH":                                "bcp47_language_tag bcp47_strict_language_tag",
	"10115":                                "postcode_iso3166_alpha2=DE",
	"DEUTDEFF":                             "bic bic_iso_9362_2014",
	"#fff":                                 "hexcolor iscolor",
	"rgb(1,2,3)":                           "rgb",
	"rgba(1,2,3,0.5)":                      "rgba",
	"hsl(1,2%,3%)":                         "hsl",
	"hsla(1,2%,3%,0.5)":                    "hsla",
	"cmyk(1%,2%,3%,4%)":                    "cmyk",
	"+14155550100":                         "e164",
	"a@example.com":                        "email",
	"example.com":                          "fqdn",
	"example.com:80":                       "hostname_port",
	"https://example.com":                  "url http_url https_url uri origin",
	"urn:isbn:1":                           "urn_rfc2141 urn_rfc8141",
	"MFRGG===":                             "base32",
	"YWJj":                                 "base64 base64url",
	"data:text/plain;base64,YWJj":          "datauri",
	"0306406152":                           "isbn isbn10",
	"9780306406157":                        "isbn13",
	"0378-5955":                            "issn",
	"078-05-1120":                          "ssn",
	"12-3456789":                           "ein",
	"4242424242424242":                     "credit_card",
	"0x" + strings.Repeat("1", 40):         "eth_addr eth_addr_checksum",
	"1111111111111111111114oLvT2":          "btc_addr",
	"00000000-0000-3000-8000-000000000000": "uuid uuid_rfc4122 uuid3 uuid3_rfc4122",
	"00000000-0000-4000-8000-000000000000": "uuid4 uuid4_rfc4122",
	"00000000-0000-5000-8000-000000000000": "uuid5 uuid5_rfc4122",
	"00000000-0000-7000-8000-000000000000": "uuid7",
	strings.Repeat("0", 26):                "ulid",
	strings.Repeat("a", 24):                "mongodb",
	strings.Repeat("a", 32):                "md4 md5 ripemd128 tiger128",
	strings.Repeat("a", 40):                "ripemd160 tiger160",
	strings.Repeat("a", 48):                "tiger192",
	strings.Repeat("a", 64):                "sha256",
	strings.Repeat("a", 96):                "sha384",
	strings.Repeat("a", 128):               "sha512",
	"127.0.0.1":                            "ip ipv4 ip_addr ip4_addr unix_addr",
	"::1":                                  "ipv6 ip6_addr",
	"127.0.0.0/8":                          "cidr cidrv4",
	"::1/128":                              "cidrv6",
	"127.0.0.1:80":                         "tcp_addr tcp4_addr udp_addr udp4_addr",
	"[::1]:80":                             "tcp6_addr udp6_addr",
	"02:00:00:00:00:01":                    "mac",
	"<b>&amp;</b>":                         "html html_encoded",
	"e30.e30.YWJj":                         "jwt",
	"2024-05-17":                           "datetime=2006-01-02",
	"UTC":                                  "timezone",
	"90s":                                  "duration",
	"1.2.3":                                "semver",
	"CVE-2024-0001":                        "cve",
	"* * * * *":                            "cron",
	"mongodb://localhost":                  "mongodb_connection_string",
	"./":                                   "dir dirpath",

	"bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4": "btc_addr_bech32",
}

// The rules that need something on disk, which the test makes.
const pictureRules, socketRules = "file image mimetype=image/gif", "uds_exists"

// wrapped has a text, and is no string.
type wrapped struct{ text string }

func (w wrapped) MarshalText() ([]byte, error) { return []byte(w.text), nil }

// holder is a struct of one field for each value. The first has the rules, and the second is named Other.
func holder(rules string, values ...any) reflect.Value {
	var fields []reflect.StructField
	for i, value := range values {
		fields = append(fields, reflect.StructField{Name: []string{"Field", "Other"}[i], Type: reflect.TypeOf(value)})
	}
	fields[0].Tag = reflect.StructTag(fmt.Sprintf("validate:%q", rules))
	v := reflect.New(reflect.StructOf(fields)).Elem()
	for i, value := range values {
		v.Field(i).Set(reflect.ValueOf(value))
	}
	return v
}

// verdict says "passes" or "fails", or else "does not build".
func verdict(engine *validation.Engine, rules string, values ...any) string {
	v := holder(rules, values...)
	failures, err := engine.Validate(v.Addr().Interface())
	if err != nil {
		return "does not build"
	}
	return said(failures == nil)
}

func said(passes bool) string { return map[bool]string{true: "passes", false: "fails"}[passes] }

func TestEveryRuleOnTextSeesTheText(t *testing.T) {
	dir, err := os.MkdirTemp("", "") // short, for a socket's sake
	require.NoError(t, err)
	defer func() { assert.NoError(t, os.RemoveAll(dir)) }()
	picture, socket := filepath.Join(dir, "a.gif"), filepath.Join(dir, "s")
	require.NoError(t, os.WriteFile(picture, []byte("GIF89a"), 0o600))
	listener, err := net.Listen("unix", socket)
	require.NoError(t, err)
	defer func() { assert.NoError(t, listener.Close()) }()

	engine, reference := validation.New(validation.Config{}), validator.New()
	check := func(good, rules string) {
		for rule := range strings.FieldsSeq(rules) {
			require.NoError(t, reference.Var(good, rule), rule)
			for _, text := range []string{good, "é", "%\x00 X/"} {
				for _, value := range []any{
					text, &text, framework.Optional[string]{Value: text, Set: true}, sql.NullString{String: text, Valid: true},
					wrapped{text}, &wrapped{text}, framework.Optional[wrapped]{Value: wrapped{text}, Set: true},
				} {
					assert.Equal(t, said(reference.Var(text, rule) == nil), verdict(engine, rule, value), "%s on %T %q", rule, value, text)
				}
			}
			for _, textless := range []any{struct{ N int }{}, time.Time{}, []int{}, [2]byte{}} {
				assert.Equal(t, "does not build", verdict(engine, rule, textless), "%s on %T", rule, textless)
			}
		}
	}
	for good, rules := range textRules {
		check(good, rules)
	}
	check(picture, pictureRules)
	check(socket, socketRules)
}

func TestTheTablesHoldEveryRuleOfTheValidator(t *testing.T) {
	tables := []string{pictureRules, socketRules}
	for _, rules := range textRules {
		tables = append(tables, rules)
	}
	for _, c := range comparisonRules {
		tables = append(tables, c.literal, c.field)
	}
	for rule := range conditionRules {
		tables = append(tables, rule)
	}
	for _, c := range singleCases {
		tables = append(tables, c.rules)
	}
	var tested []string
	for rule := range strings.FieldsSeq(strings.Join(tables, " ")) {
		name, _, _ := strings.Cut(rule, "=")
		tested = append(tested, name)
	}
	inside := reflect.ValueOf(validator.New()).Elem() // it lists its rules nowhere else
	known := slices.Concat(inside.FieldByName("validations").MapKeys(), inside.FieldByName("aliases").MapKeys())
	require.Greater(t, len(known), 150)
	for _, name := range known {
		assert.True(t, slices.Contains(tested, name.String()), "no table has the rule %s", name)
		assert.NoError(t, validation.New(validation.Config{}).CheckMessage(name.String(), "x"), "the rule has no row")
	}
}
