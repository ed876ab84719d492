package web

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"html/template"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"routebook/registry/sets"
	"routebook/schema"
	"routebook/schema/value"
)

var pages = func() map[string]*template.Template {
	layout := template.Must(template.New("layout.html").Funcs(template.FuncMap{
		"count":     count[int],
		"count64":   count[int64],
		"plural":    plural,
		"clip":      clip,
		"when":      func(t time.Time) string { return t.UTC().Format("2006-01-02 15:04:05 UTC") },
		"objectURL": objectURL,
		"setURL":    setURL,
		"searchURL": searchURL,
		"keyText":   keyText,
		"fewSets":   func(refs []sets.Ref) excerpt[sets.Ref] { return excerptOf(refs, 8) },
		"fewNames":  func(names []value.SetName) excerpt[value.SetName] { return excerptOf(names, 8) },
	}).ParseFS(files, "templates/layout.html"))
	all := map[string]*template.Template{}
	for _, name := range []string{"error", "home", "object", "set", "update"} {
		all[name] = template.Must(template.Must(layout.Clone()).ParseFS(files, "templates/"+name+".html"))
	}
	return all
}()

func render[T any](page string, view T) (answer, error) {
	var b bytes.Buffer
	err := pages[page].Execute(&b, view)
	return answer{status: http.StatusOK, contentType: "text/html; charset=utf-8", body: b.Bytes()}, err
}

// excerpt is the start of a list. Whoever shows one says so if there is More.
type excerpt[T any] struct {
	Items []T
	Total int
}

func excerptOf[T any](all []T, most int) excerpt[T] {
	return excerpt[T]{Items: all[:min(most, len(all))], Total: len(all)}
}

// More counts what is left out.
func (e excerpt[T]) More() int { return e.Total - len(e.Items) }

// count writes 45194 as "45,194".
func count[T int | int64](n T) string { return humanize.Comma(int64(n)) }

func plural(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return count(n) + " " + many
}

// clip shortens a line for display.
func clip(line string) string {
	const most = 2000
	if len(line) <= most {
		return line
	}
	return strings.ToValidUTF8(line[:most], "") + " … (" + count(len(line)-most) + " more bytes on this line)"
}

func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:12])
}

func objectPath(source value.Source, id schema.ID) string {
	key := url.PathEscape(string(id.Key))
	if _, addresses := id.Span(); addresses {
		key = strings.ReplaceAll(key, "%2F", "/")
	}
	return url.PathEscape(string(source)) + "/" + url.PathEscape(string(id.Class)) + "/" + key
}

func objectURL(source value.Source, id schema.ID) string { return "/object/" + objectPath(source, id) }

func setURL(name string) string { return "/set/" + url.PathEscape(name) }

func searchURL(text string) string { return "/?q=" + url.QueryEscape(text) }

// keyText parts a route's prefix from its origin.
func keyText(id schema.ID) string {
	if prefix, origin, ok := id.Route(); ok {
		return prefix.String() + " " + origin.String()
	}
	return string(id.Key)
}
