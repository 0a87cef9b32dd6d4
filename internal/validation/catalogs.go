package validation

import (
	"github.com/go-playground/locales"
	arlocale "github.com/go-playground/locales/ar"
	delocale "github.com/go-playground/locales/de"
	eslocale "github.com/go-playground/locales/es"
	falocale "github.com/go-playground/locales/fa"
	frlocale "github.com/go-playground/locales/fr"
	hylocale "github.com/go-playground/locales/hy"
	idlocale "github.com/go-playground/locales/id"
	itlocale "github.com/go-playground/locales/it"
	jalocale "github.com/go-playground/locales/ja"
	kolocale "github.com/go-playground/locales/ko"
	lvlocale "github.com/go-playground/locales/lv"
	nllocale "github.com/go-playground/locales/nl"
	pllocale "github.com/go-playground/locales/pl"
	ptlocale "github.com/go-playground/locales/pt"
	ptbrlocale "github.com/go-playground/locales/pt_BR"
	rulocale "github.com/go-playground/locales/ru"
	thlocale "github.com/go-playground/locales/th"
	trlocale "github.com/go-playground/locales/tr"
	uklocale "github.com/go-playground/locales/uk"
	vilocale "github.com/go-playground/locales/vi"
	zhlocale "github.com/go-playground/locales/zh"
	zhtwlocale "github.com/go-playground/locales/zh_Hant_TW"
	ut "github.com/go-playground/universal-translator"
	"github.com/go-playground/validator/v10"
	"github.com/go-playground/validator/v10/translations/ar"
	"github.com/go-playground/validator/v10/translations/de"
	"github.com/go-playground/validator/v10/translations/es"
	"github.com/go-playground/validator/v10/translations/fa"
	"github.com/go-playground/validator/v10/translations/fr"
	"github.com/go-playground/validator/v10/translations/hy"
	"github.com/go-playground/validator/v10/translations/id"
	"github.com/go-playground/validator/v10/translations/it"
	"github.com/go-playground/validator/v10/translations/ja"
	"github.com/go-playground/validator/v10/translations/ko"
	"github.com/go-playground/validator/v10/translations/lv"
	"github.com/go-playground/validator/v10/translations/nl"
	"github.com/go-playground/validator/v10/translations/pl"
	"github.com/go-playground/validator/v10/translations/pt"
	ptbr "github.com/go-playground/validator/v10/translations/pt_BR"
	"github.com/go-playground/validator/v10/translations/ru"
	"github.com/go-playground/validator/v10/translations/th"
	"github.com/go-playground/validator/v10/translations/tr"
	"github.com/go-playground/validator/v10/translations/uk"
	"github.com/go-playground/validator/v10/translations/vi"
	"github.com/go-playground/validator/v10/translations/zh"
	zhtw "github.com/go-playground/validator/v10/translations/zh_tw"
)

// catalog is the validator's messages in one language.
type catalog struct {
	locale   func() locales.Translator
	register func(*validator.Validate, ut.Translator) error
}

// catalogs is keyed by language tag, and is never written to.
var catalogs = map[string]catalog{
	"ar":    {arlocale.New, ar.RegisterDefaultTranslations},
	"de":    {delocale.New, de.RegisterDefaultTranslations},
	"es":    {eslocale.New, es.RegisterDefaultTranslations},
	"fa":    {falocale.New, fa.RegisterDefaultTranslations},
	"fr":    {frlocale.New, fr.RegisterDefaultTranslations},
	"hy":    {hylocale.New, hy.RegisterDefaultTranslations},
	"id":    {idlocale.New, id.RegisterDefaultTranslations},
	"it":    {itlocale.New, it.RegisterDefaultTranslations},
	"ja":    {jalocale.New, ja.RegisterDefaultTranslations},
	"ko":    {kolocale.New, ko.RegisterDefaultTranslations},
	"lv":    {lvlocale.New, lv.RegisterDefaultTranslations},
	"nl":    {nllocale.New, nl.RegisterDefaultTranslations},
	"pl":    {pllocale.New, pl.RegisterDefaultTranslations},
	"pt":    {ptlocale.New, pt.RegisterDefaultTranslations},
	"pt-BR": {ptbrlocale.New, ptbr.RegisterDefaultTranslations},
	"ru":    {rulocale.New, ru.RegisterDefaultTranslations},
	"th":    {thlocale.New, th.RegisterDefaultTranslations},
	"tr":    {trlocale.New, tr.RegisterDefaultTranslations},
	"uk":    {uklocale.New, uk.RegisterDefaultTranslations},
	"vi":    {vilocale.New, vi.RegisterDefaultTranslations},
	"zh":    {zhlocale.New, zh.RegisterDefaultTranslations},
	"zh-TW": {zhtwlocale.New, zhtw.RegisterDefaultTranslations},
}
