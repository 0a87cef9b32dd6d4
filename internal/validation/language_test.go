package validation_test

import (
	"bytes"
	"log"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/internal/validation"
)

// broken breaks each of its rules while it is zero, but for Pair.
type broken struct {
	Required *int          `json:"f0"  validate:"required"`
	Nickname string        `json:"f1"  validate:"min=1"`
	Long     string        `json:"f2"  validate:"len=21"`
	Number   float64       `json:"f3"  validate:"gt=0.5"`
	Negative int           `json:"f4"  validate:"max=-2"`
	Hex      int           `json:"f5"  validate:"gte=0x10"`
	List     []int         `json:"f6"  validate:"min=2"`
	Map      map[int]int   `json:"f7"  validate:"gte=5"`
	Wait     time.Duration `json:"f8"  validate:"min=1s"`
	Time     time.Time     `json:"f9"  validate:"gt"`
	Future   time.Time     `json:"f10" validate:"min"`
	Choice   string        `json:"f11" validate:"oneof=a 'b c'"`
	Either   string        `json:"f12" validate:"email|url"`
	Mail     string        `json:"f13" validate:"email"`
	Color    string        `json:"f14" validate:"iscolor"`
	Other    string        `json:"f15" validate:"nefield=Nickname"`
	When     string        `json:"f16" validate:"required_if=Negative 0"`
	Without  string        `json:"f17" validate:"required_without=Nickname"`
	Date     string        `json:"f18" validate:"datetime=2006-01-02"`
	Pair     [2]int        `json:"f19" validate:"unique"`
	Postcode string        `json:"f20" validate:"postcode_iso3166_alpha2_field=Nickname"`
	Flag     bool          `json:"f21" validate:"eq=true"`
	Part     string        `json:"f22" validate:"contains=0x2C"`
	Short    string        `json:"f23" validate:"lt=0"`
}

// The catalogs print warnings and fall back to the validator's raw text for what they cannot word.
func TestEveryLanguageWordsEveryFailureQuietly(t *testing.T) {
	printed, err := os.Create(filepath.Join(t.TempDir(), "stdout"))
	require.NoError(t, err)
	defer printed.Close()
	var logged bytes.Buffer
	stdout := os.Stdout
	os.Stdout = printed
	log.SetOutput(&logged)
	defer func() { os.Stdout = stdout; log.SetOutput(os.Stderr) }()

	engine := validation.New(validation.Config{})
	plan, err := engine.Plan(reflect.TypeFor[broken]())
	require.NoError(t, err)
	failures := plan.Failures(reflect.ValueOf(broken{}), false, nil)
	require.Len(t, failures, reflect.TypeFor[broken]().NumField())
	for tag := range strings.FieldsSeq("ar de es fa fr hy id it ja ko lv nl pl pt pt-BR ru th tr uk vi zh zh-TW") {
		lang := engine.Language(tag)
		assert.NotEqual(t, failures[0].Message(engine.Language("")), failures[0].Message(lang), tag)
		for _, f := range failures {
			assert.Contains(t, f.Message(lang), f.Field, tag)
			assert.NotRegexp(t, `Key:|Nickname|Negative|[{}\x00]`, f.Message(lang), tag)
		}
	}
	output, err := os.ReadFile(printed.Name())
	require.NoError(t, err)
	assert.Empty(t, string(output)+logged.String())
}
