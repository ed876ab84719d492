package web

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"routebook/registry"
	"routebook/registry/internal/store"
	"routebook/registry/sets"
	"routebook/schema"
	"routebook/schema/value"
)

// Bounds on what an object's page shows.
const (
	changesPerPage = 10
	maxDiffed      = 4 << 20 // bytes of versions read for one page, after its first change
	maxDiffLines   = 120
	maxDiffBytes   = 24 << 10
)

type objectView struct {
	Source registry.Source
	ID     schema.ID
	URL    string
	// Version is the one on show. Past is set if that was asked for and is not the current one.
	Version        store.Version
	Past           bool
	Exists, Hidden bool
	Lines          excerpt[objectLine]
	RPKI           *rpkiState

	EditURL, DeleteURL, ExpandURL, JSONURL string

	Versions int
	Changes  []change
	Older    int // the "before" of the next page, or 0
	Paged    bool
}

// change is a version and how it differs from the one before.
type change struct {
	store.Version
	Verb string
	Diff excerpt[diffLine]
}

type diffLine struct{ Kind, Text string }

func (s *site) objectPage(r *http.Request) (answer, error) {
	q, err := s.readObjectQuery(r)
	if err != nil {
		return answer{}, err
	}
	view := objectView{Source: q.source, ID: q.id, URL: objectURL(q.source.Name, q.id), Paged: q.before > 0}
	var text string
	var texts []string
	err = s.reg.Read(r.Context(), func(v *store.View) error {
		rec, err := readRecord(v, q.address)
		if err != nil {
			return err
		}
		if view.Version, err = rec.version(q.version); err != nil {
			return err
		}
		view.Exists, view.Hidden, view.Versions = rec.exists, rec.hidden, len(rec.versions)
		view.Past = view.Version.Number < view.Versions
		if text, err = v.VersionText(view.Version); err != nil {
			return err
		}
		if view.Lines, err = linkedLines(v, q.address, text); err != nil {
			return err
		}
		view.Changes, texts, err = readChanges(v, rec, q.before)
		return err
	})
	if err != nil {
		return answer{}, err
	}
	for i, c := range view.Changes {
		if c.Verb == "Changed" {
			view.Changes[i].Diff = diffLines(schema.Diff(texts[i+1], texts[i]))
		}
		if view.Older = c.Number; c.Number == 1 {
			view.Older = 0
		}
	}
	if view.Exists && !view.Past {
		view.RPKI = s.rpkiOf(q.address)
	}
	view.addActions(fitsForm(text))
	return render("object", view)
}

// readChanges returns a page of history, newest first. texts[i] belongs to
// changes[i], and one more follows if the last change has a version before it.
func readChanges(v *store.View, rec record, before int) (changes []change, texts []string, err error) {
	read := 0
	for _, version := range rec.before(before, changesPerPage+1) {
		text, err := v.VersionText(version)
		if err != nil {
			return nil, nil, err
		}
		texts = append(texts, text)
		if read += len(text); len(changes) == changesPerPage || len(changes) > 0 && read > maxDiffed {
			break
		}
		c := change{Version: version, Verb: "Changed"}
		switch {
		case version.Deleted:
			c.Verb = "Deleted"
		case version.Number > 1 && !rec.versions[version.Number-2].Deleted:
		case version.Serial == 0:
			c.Verb = "Imported"
		case !rec.source.Authoritative:
			c.Verb = "Received"
		default:
			c.Verb = "Created"
		}
		changes = append(changes, c)
	}
	return changes, texts, nil
}

func (view *objectView) addActions(editable bool) {
	source := view.Source.Name
	if !view.Hidden {
		view.JSONURL = "/v1/objects/" + objectPath(source, view.ID)
		if view.Past || !view.Exists {
			view.JSONURL += fmt.Sprintf("?version=%d", view.Version.Number)
		}
	}
	if !view.Exists || view.Past {
		return
	}
	if class := view.ID.Class; class == schema.ASSet || class == schema.RouteSet {
		view.ExpandURL = setURL(sets.Ref{Source: source, Name: value.SetName(view.ID.Key)}.String())
	}
	if view.Source.Authoritative && editable {
		view.EditURL = formURL(source, view.ID)
		view.DeleteURL = view.EditURL + "&delete=yes"
	}
}

func formURL(source value.Source, id schema.ID) string {
	return "/update?" + url.Values{"source": {string(source)}, "class": {string(id.Class)}, "key": {string(id.Key)}}.Encode()
}

func diffLines(diff string) (lines excerpt[diffLine]) {
	size := 0
	for line := range strings.Lines(diff) {
		if lines.Total++; len(lines.Items) == maxDiffLines || size > maxDiffBytes {
			continue
		}
		kind := map[byte]string{'+': "added", '-': "removed", '@': "hunk"}[line[0]]
		line = clip(strings.TrimSuffix(line, "\n"))
		size += len(line)
		lines.Items = append(lines.Items, diffLine{Kind: kind, Text: line})
	}
	return lines
}
