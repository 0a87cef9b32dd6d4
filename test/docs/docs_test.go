// Package docs_test checks the README and the pages in docs: their links, their
// Go blocks, and what their programs answer.
package docs_test

import (
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/internal/test/testenv"
)

var release = flag.String("release", "", "check the pages of this commit against the code as it is now")

// pages returns the text of each page by its path.
func pages(t *testing.T) map[string]string {
	if *release != "" {
		return pagesOf(t, *release)
	}
	names, err := filepath.Glob(testenv.Root("docs", "*.md"))
	require.NoError(t, err)
	texts := map[string]string{}
	for _, name := range append(names, testenv.Root("README.md")) {
		text, err := os.ReadFile(name)
		require.NoError(t, err)
		texts[name] = string(text)
	}
	return texts
}

func pagesOf(t *testing.T, commit string) map[string]string {
	texts := map[string]string{}
	for _, name := range strings.Fields(run(t, "git", "ls-tree", "--name-only", commit, "README.md", "docs/")) {
		if filepath.Ext(name) == ".md" {
			texts[testenv.Root(name)] = run(t, "git", "show", commit+":"+name)
		}
	}
	require.NotEmpty(t, texts)
	return texts
}

// run returns what a program prints in the root of the repository.
func run(t *testing.T, program string, args ...string) string {
	var complaints strings.Builder
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Stderr = testenv.Root(), &complaints
	out, err := cmd.Output()
	require.NoError(t, err, complaints.String())
	return string(out)
}

var (
	anyCode = regexp.MustCompile("(?ms)^ *```.*?^ *```$|`[^`]*`")
	link    = regexp.MustCompile(`\]\(([^)#:]*)(#[^)]*)?\)`)
	heading = regexp.MustCompile(`(?m)^#+ (.*)$`)
)

func TestLinksLeadSomewhere(t *testing.T) {
	texts := pages(t)
	for name, text := range texts {
		for _, m := range link.FindAllStringSubmatch(anyCode.ReplaceAllString(text, ""), -1) {
			target := name
			if m[1] != "" {
				target = filepath.Join(filepath.Dir(name), m[1])
			}
			_, err := os.Stat(target)
			if assert.NoError(t, err, name) && m[2] != "" {
				assert.Contains(t, anchors(texts[target]), m[2], "%s links to %s", name, m[1])
			}
		}
		if rel, _ := filepath.Rel(testenv.Root(), name); rel != "README.md" {
			assert.Contains(t, texts[testenv.Root("README.md")], "("+filepath.ToSlash(rel)+")", "the README lists every page")
		}
	}
}

func anchors(text string) []string {
	var all []string
	for _, m := range heading.FindAllStringSubmatch(text, -1) {
		words := regexp.MustCompile(`[^\w -]`).ReplaceAllString(strings.ToLower(m[1]), "")
		all = append(all, "#"+strings.ReplaceAll(words, " ", "-"))
	}
	return all
}

// A block is the code between two fences.
type block struct {
	line int
	code string
}

func blocks(text, language string) []block {
	var all []block
	for _, at := range regexp.MustCompile("(?ms)^ *```"+language+"\n(.*?)^ *```$").FindAllStringSubmatchIndex(text, -1) {
		if code := text[at[2]:at[3]]; !strings.Contains(code, `"github.com/riverqueue/`) { // test/river runs that, in a module that has River
			all = append(all, block{1 + strings.Count(text[:at[2]], "\n"), code})
		}
	}
	return all
}

func pageName(file string) string {
	return strings.ToLower(strings.TrimSuffix(filepath.Base(file), ".md"))
}
