package web

import (
	"context"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"routebook/registry"
	"routebook/registry/internal/query"
	"routebook/schema/value"
)

// Limits on the form, whose text goes back into the page.
const (
	maxFormBytes = 1 << 20
	maxFormLines = 20_000
)

// The page shows pendingShown requests with their trees or, if asked for all, pendingListed without them.
const (
	pendingShown  = 10
	pendingListed = 200
)

var errTooLarge = &fault{
	status: http.StatusRequestEntityTooLarge,
	Code:   "too-large",
	Text: "The form takes " + count(maxFormBytes) + " bytes in " + count(maxFormLines) + " lines. " +
		`Send a larger text with "routebook submit". Nothing was changed.`,
}

func fitsForm(text string) bool {
	return len(text) <= maxFormBytes && strings.Count(text, "\n") <= maxFormLines
}

// keywordChoice is a checkbox of the form. DRY-RUN has none, because the buttons choose it.
type keywordChoice struct {
	Keyword registry.Keyword
	Meaning string
}

var keywordChoices = []keywordChoice{
	{registry.Atomic, "Apply all objects or none."},
	{registry.New, "Fail any object that exists already."},
	{registry.Extended, "Authorize a route through the objects inside it."},
	{registry.Cosign, "Approve a creation that others must approve too, or decline it with a delete line."},
}

type updateView struct {
	Draft    draft
	Seal     string // the draft's hashes, encrypted
	Keywords registry.Keywords
	Choices  []keywordChoice
	// Purpose says what the form was opened with.
	Purpose string
	// MaskedHint says what to do about the masked hashes in the opened text, if it has any.
	MaskedHint string
	// SecondPassword unfolds the field for a second password.
	SecondPassword bool
	// ReadOnly says that no source takes updates.
	ReadOnly bool

	Outcome *outcomeView
	Pending []pendingView
	// MorePending says that Pending leaves some requests out.
	MorePending bool
	// AllPending says that the long list was asked for.
	AllPending bool
}

type pendingView struct {
	registry.Request
	URL  string
	Tree *treeView
}

func (s *site) newUpdateView() *updateView {
	return &updateView{Choices: keywordChoices, ReadOnly: len(s.authoritativeSources()) == 0}
}

// updatePage shows the form: empty, or with a stored object or a pending request
// in it. No text comes from the URL, so a link cannot prepare a change of its own.
func (s *site) updatePage(r *http.Request) (answer, error) {
	params, err := readParams(r)
	if err != nil {
		return answer{}, err
	}
	view := s.newUpdateView()
	if params.has("key") {
		err = s.openInForm(r.Context(), view, params)
	} else {
		view.AllPending = params.text("pending") == "all"
		err = s.addPending(r.Context(), view)
	}
	if err != nil {
		return answer{}, err
	}
	return render("update", view)
}

// openInForm puts the object that the parameters name into the form, or a request to create it.
func (s *site) openInForm(ctx context.Context, view *updateView, params params) error {
	ref, err := s.parseObjectRef(params.text("source"), params.text("class"), params.text("key"))
	if err != nil {
		return err
	}
	if !ref.source.Authoritative {
		return invalid("%s is not changed here: send the update to the registry that it comes from.", ref.source.Name)
	}

	var text string
	err = query.Read(ctx, s.reg, func(snapshot query.Snapshot) (err error) {
		if params.has("request") {
			text, err = view.openRequest(snapshot, ref, params, s.reg.Now())
		} else {
			text, err = view.openObject(snapshot, ref)
		}
		return err
	})
	if err != nil {
		return err
	}
	if !fitsForm(text) {
		return errTooLarge
	}

	if !strings.Contains(text, "-PW "+value.MaskedHash) {
		view.MaskedHint = ""
	}
	if params.has("delete") && !params.has("request") {
		text += "delete:         no longer needed\n"
		view.Purpose = "Deleting " + ref.title() + ". The last line gives the reason."
		view.MaskedHint = ""
	}
	if canExpand(ref.id.Class) && !params.has("delete") && !params.has("request") {
		text = view.leaveOutGeneratedMembers(text)
	}
	view.Draft.lines = []string{text}
	return nil
}

// openObject prepares the form for editing a stored object, and returns its text.
func (view *updateView) openObject(snapshot query.Snapshot, ref objectRef) (string, error) {
	object, found, err := snapshot.Object(ref.source.Name, ref.id)
	if err != nil {
		return "", err
	}
	if !found {
		return "", notFound("%s has no %s.", ref.source.Name, ref.title())
	}
	view.Purpose = "Editing " + ref.title() + "."
	view.MaskedHint = "Leave the DummyValue lines as they are to keep the stored passwords."
	return object.Text(), nil
}

// openRequest prepares the form for approving or declining a pending request, and returns its text.
func (view *updateView) openRequest(
	snapshot query.Snapshot, ref objectRef, params params, now time.Time,
) (string, error) {
	requests, err := snapshot.Requests(ref.source.Name, ref.id, now)
	if err != nil {
		return "", err
	}
	i := slices.IndexFunc(requests, func(r query.Request) bool {
		return requestName(r.Text, r.Extended, r.GroupName()) == params.text("request")
	})
	if i < 0 {
		return "", notFound("That request to create %s is no longer pending: "+
			"it was approved, withdrawn, declined or replaced, or it has lapsed.", ref.title())
	}
	request := requests[i]

	view.Keywords = registry.Keywords{registry.Cosign}
	if request.Extended {
		view.Keywords = view.Keywords.With(registry.Extended)
		view.Purpose += " This is an aggregate: its maintainer may then be able to register further routes in " +
			"your addresses without asking you. You can delete the aggregate later, but that does not delete those."
	}
	if params.has("delete") {
		view.Purpose = "Withdrawing or declining the request for " + ref.title() + ". The last line gives the reason."
		view.MaskedHint = "To withdraw it with the new maintainer's own password, " +
			"put the original auth lines in place of the DummyValue lines."
		return request.Text + "delete:         not wanted\n", nil
	}

	view.Purpose = "Approving the creation of " + ref.title() + ". Leave the text and the keywords as they are."
	view.MaskedHint = "Its hashes are not published: get the auth lines from whoever opened the request, " +
		"and put them in place of the DummyValue lines."
	group, err := snapshot.RequestsWith(request, now)
	var texts []string
	for _, member := range group {
		texts = append(texts, member.Text)
	}
	return strings.Join(texts, "\n"), err
}

// requestName tells the requests for one object apart.
func requestName(text string, extended bool, group string) string {
	return digest(text + strconv.FormatBool(extended) + group)
}

// addPending adds the latest requests that wait for approval.
func (s *site) addPending(ctx context.Context, view *updateView) error {
	limit := pendingShown
	if view.AllPending {
		limit = pendingListed
	}
	requests, err := s.reg.Requests(ctx, limit+1)
	view.MorePending = len(requests) > limit

	trees := newTreeBudget()
	for _, request := range excerptOf(requests, limit).Items {
		name := requestName(request.Object, request.Extended, request.Group)
		pending := pendingView{Request: request, URL: formURL(request.Source, request.ID) + "&request=" + name}
		if !view.AllPending {
			pending.Tree = newTreeView(request.Source, request.ID, request.Authorization, trees)
		}
		view.Pending = append(view.Pending, pending)
	}
	return err
}
