package resource

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/gibson/gibson/controller/resource/internal/deffile"
)

// Import defines the resources in the .json, .yaml and .yml files that match
// pattern, as fs.Glob reads it. A file holds one definition or a list of them:
//
//	name: posts
//	middleware: [auth]
//	actions:
//	  list:
//	    methods: [GET]
//	    middleware: [role(editor)]
//	    defaults: {sort: [-id], perPage: 50}
//
// defaults takes filter, fields, appends, except, sort, page, perPage, values,
// extra and resourceKey. A byte-order mark, CRLF and UTF-16 make no difference.
//
// Middleware goes by its name in the container, and each action runs the one
// that is registered under its name. Build reports a mistake with its file,
// line and key. A file may be up to 4 MiB and 64 levels deep.
func (api *API) Import(fsys fs.FS, pattern string) {
	files, err := matchFiles(fsys, pattern)
	where := fmt.Sprintf("Import(%q)", pattern)
	for _, name := range files {
		f := importer{file: name}
		for _, r := range f.read(fsys) {
			api.define("API.Import", r)
		}
		err = errors.Join(err, errors.Join(f.mistakes...))
	}
	if err != nil {
		api.change("API.Import", "", func(d *declarations) { d.report(where, err) })
	}
}

func matchFiles(fsys fs.FS, pattern string) (files []string, err error) {
	if fsys == nil {
		return nil, errors.New("the file system is nil; pass an embed.FS or os.DirFS")
	}
	names, err := fs.Glob(fsys, pattern)
	if err != nil {
		return nil, fmt.Errorf("%w; write it like resources/*.yaml", err)
	}
	for _, name := range names {
		if info, err := fs.Stat(fsys, name); err != nil || !info.IsDir() {
			files = append(files, name)
		}
	}
	if files == nil {
		return nil, errors.New("no file matches; write a pattern from the root of the file system, like resources/*.yaml")
	}
	return files, nil
}

// importer reads one file, and goes on after a mistake to find the rest.
type importer struct {
	file     string
	mistakes []error
}

func (f *importer) read(fsys fs.FS) (resources []resourceDecl) {
	var docs []deffile.Node
	data, err := readFile(fsys, f.file)
	if err == nil {
		docs, err = deffile.Parse(f.file, data)
	}
	if fault, ok := errors.AsType[*deffile.Error](err); ok {
		fault = cmp.Or(deffile.Slip(f.file, data), fault)
		f.refuse(field{KeyLine: fault.Line}, fault.Reason)
		return nil
	}
	found := false
	for _, doc := range docs {
		definitions, ok := doc.Value.(deffile.List)
		if !ok && doc.Value != nil {
			definitions = deffile.List{doc}
		}
		for _, n := range definitions {
			found = true
			if r := f.resource(field{KeyLine: n.Line, Node: n}); r.name != "" {
				resources = append(resources, r)
			}
		}
	}
	if f.mistakes != nil {
		if slip := deffile.Slip(f.file, data); slip != nil {
			f.refuse(field{KeyLine: slip.Line}, slip.Reason)
		}
	}
	if err == nil && !found {
		err = errors.New("the file has no definition; add one with a name, or remove the file")
	}
	if err != nil {
		f.mistakes = append(f.mistakes, fmt.Errorf("%s: %w", f.file, err))
	}
	return resources
}

func readFile(fsys fs.FS, name string) ([]byte, error) {
	file, err := fsys.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, deffile.MaxSize+1))
}
