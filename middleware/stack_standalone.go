package middleware

import (
	"sync"

	"github.com/gibson/gibson/framework"
)

// standalone returns what runs when a Stack or Branch is called with no Build:
// p as an empty app prepares it, on first use. Their Prepare gives a middleware
// along with any mistake, in which the part at fault answers 500 and logs why.
func standalone(p framework.Preparer) func() framework.Middleware {
	return sync.OnceValue(func() framework.Middleware {
		plugin := &standalonePlugin{preparer: p}
		app := framework.New()
		app.Install(plugin)
		_, _ = app.Build() // the plug-in reports nothing
		return plugin.prepared
	})
}

type standalonePlugin struct {
	preparer framework.Preparer
	prepared framework.Middleware
}

func (p *standalonePlugin) Install(b *framework.Builder) { p.prepared, _ = p.preparer.Prepare(b) }
