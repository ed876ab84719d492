package web

import (
	"fmt"
	"net/http"

	"routebook/registry"
	"routebook/registry/internal/query"
	"routebook/registry/sets"
	"routebook/schema"
	"routebook/schema/value"
)

// Limits on the history that an object's page shows.
const (
	changesPerPage = 10
	maxDiffed      = 4 << 20 // bytes of versions read for one page, which still shows its first change
)

type objectView struct {
	Source registry.Source
	ID     schema.ID
	URL    string

	// Version is the one that is shown. Past says that there is a later one.
	Version query.Version
	Past    bool
	Exists  bool
	Hidden  query.Reasons
	Lines   excerpt[objectLine]
	RPKI    *rpkiState

	EditURL, DeleteURL, ExpandURL, JSONURL string

	Versions int
	Changes  []change
	Older    int  // the "before" of the next page, or 0
	Paged    bool // this is not the newest page
}

// change is a version and how it differs from the one before.
type change struct {
	query.Version
	Verb string
	Diff excerpt[diffLine]
}

func (s *site) objectPage(r *http.Request) (answer, error) {
	q, err := s.readObjectQuery(r)
	if err != nil {
		return answer{}, err
	}
	view := &objectView{Source: q.source, ID: q.id, URL: objectURL(q.source.Name, q.id), Paged: q.before > 0}
	var changeTexts []string
	err = query.Read(r.Context(), s.reg, func(snapshot query.Snapshot) error {
		history, err := readHistory(snapshot, q.objectRef)
		if err != nil {
			return err
		}
		if err := view.addVersion(snapshot, history, q); err != nil {
			return err
		}
		view.Changes, changeTexts, err = readChanges(snapshot, history, q)
		return err
	})
	if err != nil {
		return answer{}, err
	}

	// Comparing can be slow, so it waits until the snapshot is released.
	for i, c := range view.Changes {
		if c.Verb == "Changed" {
			view.Changes[i].Diff = diffLines(schema.Diff(changeTexts[i+1], changeTexts[i]))
		}
	}
	if n := len(view.Changes); n > 0 && view.Changes[n-1].Number > 1 {
		view.Older = view.Changes[n-1].Number
	}
	if view.isCurrent() {
		view.RPKI = s.rpkiOf(q.objectRef)
	}
	return render("object", view)
}

// isCurrent reports whether the page shows the object as it is stored now.
func (view *objectView) isCurrent() bool { return view.Exists && !view.Past }

// addVersion adds the version that was asked for, and the buttons that go with it.
func (view *objectView) addVersion(snapshot query.Snapshot, history query.History, q objectQuery) error {
	version, err := chooseVersion(history, q.version)
	if err != nil {
		return err
	}
	text, err := snapshot.VersionText(version)
	if err != nil {
		return err
	}
	view.Lines, err = linkedLines(snapshot, q.objectRef, text)
	if err != nil {
		return err
	}
	view.Version = version
	view.Versions = len(history.Versions)
	view.Past = version.Number < len(history.Versions)
	view.Exists = history.Exists
	view.Hidden = history.Hidden
	view.addButtons(fitsForm(text))
	return nil
}

func (view *objectView) addButtons(editable bool) {
	source := view.Source.Name
	if view.Hidden == 0 {
		view.JSONURL = "/v1/objects/" + objectPath(source, view.ID)
		if !view.isCurrent() {
			view.JSONURL += fmt.Sprintf("?version=%d", view.Version.Number)
		}
	}
	if !view.isCurrent() || view.Hidden.Has(query.Suspended) {
		return
	}
	if canExpand(view.ID.Class) {
		set := sets.Ref{Source: source, Name: value.SetName(view.ID.Key)}
		view.ExpandURL = setURL(set.String())
	}
	if view.Source.Authoritative && editable {
		view.EditURL = formURL(source, view.ID)
		view.DeleteURL = view.EditURL + "&delete=yes"
	}
}

// readChanges returns a page of history, newest first. texts[i] belongs to
// changes[i], and one more text follows if the last change has a version before it.
func readChanges(
	snapshot query.Snapshot, history query.History, q objectQuery,
) (changes []change, texts []string, err error) {
	bytesRead := 0
	for _, version := range history.Page(q.before, changesPerPage+1) {
		text, err := snapshot.VersionText(version)
		if err != nil {
			return nil, nil, err
		}
		texts = append(texts, text)
		bytesRead += len(text)

		tooLarge := len(changes) > 0 && bytesRead > maxDiffed
		if len(changes) == changesPerPage || tooLarge {
			break
		}
		changes = append(changes, change{Version: version, Verb: changeVerb(history, version, q.source)})
	}
	return changes, texts, nil
}

// changeVerb says how a version came to be.
func changeVerb(history query.History, version query.Version, source registry.Source) string {
	existedBefore := version.Number > 1 && !history.Versions[version.Number-2].Deleted
	switch {
	case version.Deleted:
		return "Deleted"
	case existedBefore:
		return "Changed"
	case version.Serial == 0 && version.Message == 0:
		return "Imported"
	case !source.Authoritative:
		return "Received"
	default:
		return "Created"
	}
}
