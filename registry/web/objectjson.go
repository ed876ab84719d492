package web

import (
	"net/http"
	"time"

	"routebook/registry/internal/query"
	"routebook/schema"
	"routebook/schema/value"
)

// historyPage is how many versions one JSON answer lists.
const historyPage = 100

type objectAnswer struct {
	Source value.Source `json:"source"`
	schema.ID
	versionJSON
	Current    bool            `json:"current"`
	Text       string          `json:"text"`
	Attributes []attributeJSON `json:"attributes"`
	RPKI       *rpkiState      `json:"rpki,omitempty"`
	Versions   int             `json:"versions"`
	History    []versionJSON   `json:"history"`
}

type attributeJSON struct {
	Name  schema.AttrName `json:"name"`
	Value string          `json:"value"`
}

type versionJSON struct {
	Version int       `json:"version"`
	Deleted bool      `json:"deleted"`
	Serial  int64     `json:"serial,omitempty"`
	Changed time.Time `json:"changed"`
	Message int64     `json:"message,omitempty"`
	Reason  string    `json:"reason,omitempty"`
}

func newVersionJSON(v query.Version) versionJSON {
	return versionJSON{
		Version: v.Number,
		Deleted: v.Deleted,
		Serial:  int64(v.Serial),
		Changed: v.Changed.UTC(),
		Message: v.Message,
		Reason:  v.Reason,
	}
}

func (s *site) objectJSON(r *http.Request) (answer, error) {
	q, err := s.readObjectQuery(r)
	if err != nil {
		return answer{}, err
	}
	var out objectAnswer
	err = query.Read(r.Context(), s.reg, func(snapshot query.Snapshot) (err error) {
		out, err = readObjectAnswer(snapshot, q)
		return err
	})
	if err != nil {
		return answer{}, err
	}

	object, err := schema.Parse(out.Text)
	if err != nil {
		return answer{}, err
	}
	for _, attr := range object.Attrs {
		out.Attributes = append(out.Attributes, attributeJSON{Name: attr.Name, Value: attr.Value()})
	}
	if out.Current {
		out.RPKI = s.rpkiOf(q.objectRef)
	}
	return jsonAnswer(out)
}

// readObjectAnswer returns the parts of the answer that need the snapshot.
func readObjectAnswer(snapshot query.Snapshot, q objectQuery) (objectAnswer, error) {
	history, err := readHistory(snapshot, q.objectRef)
	if err != nil {
		return objectAnswer{}, err
	}
	page := []versionJSON{}
	for _, version := range history.Page(q.before, historyPage) {
		page = append(page, newVersionJSON(version))
	}

	if history.Hidden != 0 {
		return objectAnswer{}, hiddenFault(q.id, history.Hidden)
	}
	if !history.Exists && q.version == 0 {
		return objectAnswer{}, &fault{
			status:  http.StatusNotFound,
			Code:    "deleted",
			Text:    "The object has been deleted.",
			History: page,
		}
	}

	version, err := chooseVersion(history, q.version)
	if err != nil {
		return objectAnswer{}, err
	}
	text, err := snapshot.VersionText(version)
	if err != nil {
		return objectAnswer{}, err
	}
	return objectAnswer{
		Source:      q.source.Name,
		ID:          q.id,
		versionJSON: newVersionJSON(version),
		Current:     history.Exists && version.Number == len(history.Versions),
		Text:        text,
		Versions:    len(history.Versions),
		History:     page,
	}, nil
}
