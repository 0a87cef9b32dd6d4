package validation

import (
	"maps"
	"reflect"

	"github.com/gibson/gibson/internal/schema"
)

// row is all that is known of one rule: what it checks, says and documents.
type row struct {
	// fit makes the step's check for values of type t, or says why no check would be true.
	fit     func(c *compiler, s *step, t reflect.Type) error
	control control                 // in place of fit, for a rule that steers checking and cannot fail
	op      operator                // of a comparison
	when    condition               // of a rule such as required_if
	takes   func(reflect.Type) bool // what a rule on text takes besides text
	outside bool                    // it looks at the disk or the network

	// In these, %s stands for the parameter.
	says       string
	saysOfTime string
	saysOfSize string // before a number of characters or items
	joins      string // the words of a parameter that is a list

	// A comparison's keywords follow from op.
	ofText   func(param string) *schema.Schema
	ofNumber func() *schema.Schema
}

// table has a row for each rule, and is never written to after init, which breaks the cycle through the fit functions.
var table map[string]*row

func init() {
	const or, and, comma = " or ", " and ", ", "
	table = map[string]*row{
		"omitempty":     {control: omitEmpty},
		"omitnil":       {control: omitNil},
		"omitzero":      {control: omitZero},
		"structonly":    {control: stop},
		"nostructlevel": {control: stop},
		"dive":          {control: grammar},
		"keys":          {control: grammar},
		"endkeys":       {control: grammar},

		"notnull":   {fit: fitNotNull, says: "must not be null"},
		"isdefault": {fit: fitDefault, says: "must be left out"},

		"required":             {fit: fitPresence, when: always, says: "is required"},
		"present":              {fit: fitPresence, when: always | zeroCounts, says: "is required"},
		"required_if":          {fit: fitPresence, when: allOf | haveValues, says: "is required when %s", joins: and},
		"skip_unless":          {fit: fitPresence, when: allOf | haveValues, says: "is required when %s", joins: and},
		"required_unless":      {fit: fitPresence, when: allOf | haveValues | negated, says: "is required unless %s", joins: or},
		"required_with":        {fit: fitPresence, when: anyOf, says: "is required with %s", joins: or},
		"required_with_all":    {fit: fitPresence, when: allOf, says: "is required with %s", joins: and},
		"required_without":     {fit: fitPresence, when: anyOf | negated, says: "is required without %s", joins: or},
		"required_without_all": {fit: fitPresence, when: allOf | negated, says: "is required without %s", joins: and},
		"excluded_if":          {fit: fitPresence, when: excludes | allOf | haveValues, says: "must be left out when %s", joins: and},
		"excluded_unless":      {fit: fitPresence, when: excludes | allOf | haveValues | negated, says: "must be left out unless %s", joins: or},
		"excluded_with":        {fit: fitPresence, when: excludes | anyOf, says: "must not be sent with %s", joins: or},
		"excluded_with_all":    {fit: fitPresence, when: excludes | allOf, says: "must not be sent with %s", joins: and},
		"excluded_without":     {fit: fitPresence, when: excludes | anyOf | negated, says: "must not be sent without %s", joins: or},
		"excluded_without_all": {fit: fitPresence, when: excludes | allOf | negated, says: "must not be sent without %s", joins: and},

		"min":    {fit: fitLiteral, op: atLeast, says: "must be at least %s", saysOfSize: "at least", saysOfTime: "must not be in the past"},
		"gte":    {fit: fitLiteral, op: atLeast, says: "must be at least %s", saysOfSize: "at least", saysOfTime: "must not be in the past"},
		"max":    {fit: fitLiteral, op: atMost, says: "must be at most %s", saysOfSize: "at most", saysOfTime: "must not be in the future"},
		"lte":    {fit: fitLiteral, op: atMost, says: "must be at most %s", saysOfSize: "at most", saysOfTime: "must not be in the future"},
		"gt":     {fit: fitLiteral, op: above, says: "must be greater than %s", saysOfSize: "more than", saysOfTime: "must be in the future"},
		"lt":     {fit: fitLiteral, op: below, says: "must be less than %s", saysOfSize: "fewer than", saysOfTime: "must be in the past"},
		"len":    {fit: fitLength, op: equal, says: "must be %s", saysOfSize: "exactly"},
		"eq":     {fit: fitLiteral, op: equal, says: "must be %s", saysOfSize: "exactly"},
		"ne":     {fit: fitLiteral, op: unequal, says: "must not be %s", saysOfSize: "more or fewer than"},
		"oneof":  {fit: fitList, op: equal, says: "must be one of %s", joins: comma},
		"noneof": {fit: fitList, op: unequal, says: "must not be any of %s", joins: comma},

		"eqfield":    {fit: fitField, op: equal, says: "must be the same as %s"},
		"eqcsfield":  {fit: fitField, op: equal, says: "must be the same as %s"},
		"nefield":    {fit: fitField, op: unequal, says: "must differ from %s"},
		"necsfield":  {fit: fitField, op: unequal, says: "must differ from %s"},
		"gtfield":    {fit: fitField, op: above, says: "must be greater than %s", saysOfTime: "must be after %s"},
		"gtcsfield":  {fit: fitField, op: above, says: "must be greater than %s", saysOfTime: "must be after %s"},
		"gtefield":   {fit: fitField, op: atLeast, says: "must not be less than %s", saysOfTime: "must not be before %s"},
		"gtecsfield": {fit: fitField, op: atLeast, says: "must not be less than %s", saysOfTime: "must not be before %s"},
		"ltfield":    {fit: fitField, op: below, says: "must be less than %s", saysOfTime: "must be before %s"},
		"ltcsfield":  {fit: fitField, op: below, says: "must be less than %s", saysOfTime: "must be before %s"},
		"ltefield":   {fit: fitField, op: atMost, says: "must not be greater than %s", saysOfTime: "must not be after %s"},
		"ltecsfield": {fit: fitField, op: atMost, says: "must not be greater than %s", saysOfTime: "must not be after %s"},

		"fieldcontains":                 {fit: fitFieldText, says: "must contain the value of %s"},
		"fieldexcludes":                 {fit: fitFieldText, says: "must not contain the value of %s"},
		"postcode_iso3166_alpha2_field": {fit: fitFieldText, says: "must be a valid postcode for %s"},

		"unique":     {fit: fitUnique, op: unequal, says: "must not hold duplicates"},
		"validateFn": {fit: fitMethod, says: notValid},
		"maxsize":    {fit: fitMaxSize, says: "must be no larger than %s"},
		"mimetype":   {fit: fitMediaType, says: "must be of type %s", joins: or},
	}
	maps.Copy(table, textRows())
}

const notValid = "is not valid"

// rowOf prefers the app's own rule. A name that has no row may be that of a later validator's rule.
func (e *Engine) rowOf(name string) *row {
	if e.custom[name] != nil {
		return &row{fit: fitCustom, says: notValid}
	}
	if known := table[name]; known != nil {
		return known
	}
	return &row{fit: fitText, says: notValid}
}
