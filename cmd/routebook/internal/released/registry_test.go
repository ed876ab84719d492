package released

import (
	"context"
	"io"
	"iter"
	"log/slog"
	"net/netip"
	"net/url"
	"time"

	"routebook/auth"
	"routebook/registry"
	"routebook/registry/rpki"
	"routebook/registry/sets"
	"routebook/schema"
	"routebook/schema/value"
)

// Functions
var _ func(context.Context, string, string, time.Time) error = registry.Backup
var _ func(string) error = registry.Init
var _ func(io.Reader, func(schema.Problem)) error = registry.Lint
var _ func(context.Context, registry.Config, registry.Mode) (*registry.Registry, error) = registry.Open
var _ func(string) (registry.Keyword, bool) = registry.ParseKeyword
var _ func(string) (*url.URL, error) = registry.ParseRPKIURL
var _ func(value.Source, string) (registry.Mirrored, error) = registry.ReadMirrored
var _ func(value.Source, string) (registry.Mirrored, error) = registry.ReadMirroredDeletion
var _ func(context.Context, registry.Config, registry.RestoreOptions) (registry.Restored, error) = registry.Restore
var _ func(string) (registry.Keywords, registry.Keywords) = registry.SubjectKeywords

// Variables
var _ *error = &registry.ErrAlreadyProcessed
var _ *error = &registry.ErrDamaged
var _ *error = &registry.ErrInboxFull
var _ *error = &registry.ErrNoSuchMail
var _ *schema.Problem = &registry.NoAPIKeys

// registry.Action
var _ = (*string)(new(registry.Action))

// registry.AuditQuery
var _ = registry.AuditQuery{}
var _ *int64 = &new(registry.AuditQuery).ID
var _ *time.Time = &new(registry.AuditQuery).Since
var _ *time.Time = &new(registry.AuditQuery).Until
var _ *registry.Channel = &new(registry.AuditQuery).Channel
var _ *registry.Outcome = &new(registry.AuditQuery).Outcome
var _ *string = &new(registry.AuditQuery).Client
var _ *string = &new(registry.AuditQuery).Credential
var _ *string = &new(registry.AuditQuery).Key
var _ = isComparable[registry.AuditQuery]

// registry.AuditRecord
var _ = registry.AuditRecord{}
var _ *int64 = &new(registry.AuditRecord).ID
var _ *time.Time = &new(registry.AuditRecord).Time
var _ *registry.Channel = &new(registry.AuditRecord).Channel
var _ *string = &new(registry.AuditRecord).Client
var _ *string = &new(registry.AuditRecord).Keywords
var _ *[]string = &new(registry.AuditRecord).Credentials
var _ *registry.Outcome = &new(registry.AuditRecord).Outcome
var _ *[]string = &new(registry.AuditRecord).Objects

// registry.Channel
var _ = (*string)(new(registry.Channel))

// registry.Config
var _ = registry.Config{}
var _ *string = &new(registry.Config).Dir
var _ *[]registry.Source = &new(registry.Config).Sources
var _ *value.Auth = &new(registry.Config).OverrideHash
var _ *[]netip.Prefix = &new(registry.Config).OverrideFrom
var _ *auth.Policy = &new(registry.Config).Signatures
var _ *registry.GuessLimit = &new(registry.Config).Guesses
var _ *registry.SrcMembersRule = &new(registry.Config).RequireSrcMembers
var _ *bool = &new(registry.Config).RequireHierarchicalNames
var _ *bool = &new(registry.Config).VerifyMembership
var _ *registry.RPKIConfig = &new(registry.Config).RPKI
var _ *time.Duration = &new(registry.Config).JournalRetention
var _ *time.Duration = &new(registry.Config).AuditRetention
var _ *func() time.Time = &new(registry.Config).Now
var _ **slog.Logger = &new(registry.Config).Log

// registry.GuessLimit
var _ = registry.GuessLimit{}
var _ *int = &new(registry.GuessLimit).Burst
var _ *time.Duration = &new(registry.GuessLimit).Interval
var _ *bool = &new(registry.GuessLimit).Local
var _ = isComparable[registry.GuessLimit]

// registry.Incoming
var _ = registry.Incoming{}
var _ *registry.MailID = &new(registry.Incoming).ID
var _ *string = &new(registry.Incoming).Sender
var _ *string = &new(registry.Incoming).Author
var _ *int = &new(registry.Incoming).Attempts
var _ *[]byte = &new(registry.Incoming).Raw

// registry.JournalHold
var _ = registry.JournalHold{}
var _ = isComparable[registry.JournalHold]
var _ func(*registry.JournalHold, int64) = (*registry.JournalHold).Release

// registry.Keyword
var _ = (*string)(new(registry.Keyword))

// registry.Keywords
var _ = (*[]registry.Keyword)(new(registry.Keywords))
var _ func(registry.Keywords, registry.Keyword) bool = registry.Keywords.Has
var _ func(registry.Keywords) string = registry.Keywords.String
var _ func(registry.Keywords, registry.Keyword) registry.Keywords = registry.Keywords.With

// registry.Letter
var _ = registry.Letter{}
var _ *string = &new(registry.Letter).To
var _ *string = &new(registry.Letter).Subject
var _ *bool = &new(registry.Letter).Reply
var _ *string = &new(registry.Letter).InReplyTo
var _ *string = &new(registry.Letter).Body
var _ = isComparable[registry.Letter]

// registry.LimitedError
var _ = registry.LimitedError{}
var _ *time.Duration = &new(registry.LimitedError).Wait
var _ = isComparable[registry.LimitedError]
var _ func(*registry.LimitedError) string = (*registry.LimitedError).Error

// registry.LoadOptions
var _ = registry.LoadOptions{}
var _ *value.Source = &new(registry.LoadOptions).Source
var _ *int64 = &new(registry.LoadOptions).Serial
var _ *bool = &new(registry.LoadOptions).Replace
var _ *bool = &new(registry.LoadOptions).AllowEmpty
var _ *bool = &new(registry.LoadOptions).AllowMasked
var _ *[]schema.Class = &new(registry.LoadOptions).Classes
var _ *func(registry.Notice) = &new(registry.LoadOptions).Notice

// registry.Loaded
var _ = registry.Loaded{}
var _ *int64 = &new(registry.Loaded).Objects
var _ *int64 = &new(registry.Loaded).Skipped
var _ *int64 = &new(registry.Loaded).Serial
var _ *int64 = &new(registry.Loaded).Hidden
var _ = isComparable[registry.Loaded]

// registry.Loader
var _ = registry.Loader{}
var _ func(*registry.Loader, context.Context, string, schema.Paragraph) error = (*registry.Loader).Add
var _ func(*registry.Loader, context.Context) error = (*registry.Loader).Close
var _ func(*registry.Loader, context.Context, string, io.Reader) error = (*registry.Loader).ReadDump

// registry.Mail
var _ = registry.Mail{}
var _ *registry.MailID = &new(registry.Mail).ID
var _ *string = &new(registry.Mail).From
var _ *string = &new(registry.Mail).Subject
var _ *string = &new(registry.Mail).MessageID
var _ *string = &new(registry.Mail).ReplyTo
var _ = isComparable[registry.Mail]

// registry.MailDepths
var _ = registry.MailDepths{}
var _ *int = &new(registry.MailDepths).Inbox
var _ *int = &new(registry.MailDepths).Outbox
var _ *int = &new(registry.MailDepths).Failed
var _ = isComparable[registry.MailDepths]

// registry.MailID
var _ = (*int64)(new(registry.MailID))

// registry.MailQueue
var _ = (*string)(new(registry.MailQueue))

// registry.MirrorProtocol
var _ = (*string)(new(registry.MirrorProtocol))

// registry.MirrorStatus
var _ = registry.MirrorStatus{}
var _ *registry.MirrorProtocol = &new(registry.MirrorStatus).Protocol
var _ *[]schema.Class = &new(registry.MirrorStatus).Classes
var _ *int64 = &new(registry.MirrorStatus).Serial
var _ *string = &new(registry.MirrorStatus).Session
var _ *int64 = &new(registry.MirrorStatus).Version
var _ *time.Time = &new(registry.MirrorStatus).LastSuccess
var _ *string = &new(registry.MirrorStatus).LastError
var _ *time.Time = &new(registry.MirrorStatus).LastErrorAt
var _ *int = &new(registry.MirrorStatus).Failures
var _ *string = &new(registry.MirrorStatus).Warning
var _ *bool = &new(registry.MirrorStatus).Reloading
var _ *int64 = &new(registry.MirrorStatus).Skipped

// registry.Mirrored
var _ = registry.Mirrored{}
var _ *schema.ID = &new(registry.Mirrored).ID
var _ **schema.Object = &new(registry.Mirrored).Object
var _ = isComparable[registry.Mirrored]

// registry.Mode
var _ = (*int)(new(registry.Mode))

// registry.Notice
var _ = registry.Notice{}
var _ *string = &new(registry.Notice).File
var _ *int = &new(registry.Notice).Line
var _ *string = &new(registry.Notice).Object
var _ *bool = &new(registry.Notice).Skipped
var _ *string = &new(registry.Notice).Reason
var _ = isComparable[registry.Notice]
var _ func(registry.Notice) string = registry.Notice.String

// registry.Observation
var _ = registry.Observation{}
var _ *registry.Channel = &new(registry.Observation).Channel
var _ **registry.Report = &new(registry.Observation).Report
var _ *error = &new(registry.Observation).Err
var _ *time.Duration = &new(registry.Observation).Took
var _ = isComparable[registry.Observation]

// registry.Outcome
var _ = (*string)(new(registry.Outcome))

// registry.Outgoing
var _ = registry.Outgoing{}
var _ *registry.Letter = &new(registry.Outgoing).Letter
var _ *string = &new(registry.Outgoing).To
var _ *string = &new(registry.Outgoing).Subject
var _ *bool = &new(registry.Outgoing).Reply
var _ *string = &new(registry.Outgoing).InReplyTo
var _ *string = &new(registry.Outgoing).Body
var _ *registry.MailID = &new(registry.Outgoing).ID
var _ *time.Time = &new(registry.Outgoing).Queued
var _ *int = &new(registry.Outgoing).Attempts
var _ *bool = &new(registry.Outgoing).Fresh
var _ = isComparable[registry.Outgoing]

// registry.QueuedMail
var _ = registry.QueuedMail{}
var _ *registry.Setback = &new(registry.QueuedMail).Setback
var _ *registry.MailID = &new(registry.QueuedMail).ID
var _ *int = &new(registry.QueuedMail).Attempts
var _ *time.Time = &new(registry.QueuedMail).Due
var _ *string = &new(registry.QueuedMail).Reason
var _ *time.Time = &new(registry.QueuedMail).Queued
var _ *string = &new(registry.QueuedMail).Address
var _ *string = &new(registry.QueuedMail).Subject
var _ = isComparable[registry.QueuedMail]

// registry.ROAStatus
var _ = registry.ROAStatus{}
var _ *bool = &new(registry.ROAStatus).Enabled
var _ *int = &new(registry.ROAStatus).Count
var _ *time.Time = &new(registry.ROAStatus).Loaded
var _ *string = &new(registry.ROAStatus).Error
var _ *time.Time = &new(registry.ROAStatus).Failed
var _ = isComparable[registry.ROAStatus]

// registry.RPKIConfig
var _ = registry.RPKIConfig{}
var _ **url.URL = &new(registry.RPKIConfig).ROAs
var _ **url.URL = &new(registry.RPKIConfig).SLURM
var _ *time.Duration = &new(registry.RPKIConfig).Refresh
var _ = isComparable[registry.RPKIConfig]

// registry.Registry
var _ = registry.Registry{}
var _ func(
	*registry.Registry, context.Context, registry.AuditQuery,
) iter.Seq2[registry.AuditRecord, error] = (*registry.Registry).Audit
var _ func(*registry.Registry, context.Context) (registry.Verdict, error) = (*registry.Registry).Check
var _ func(*registry.Registry) error = (*registry.Registry).Close
var _ func(*registry.Registry, context.Context, registry.MailID) error = (*registry.Registry).CountMailAttempt
var _ func(
	*registry.Registry, context.Context, registry.MailQueue, registry.MailID,
) error = (*registry.Registry).DropMail
var _ func(*registry.Registry, context.Context) ([]registry.Outgoing, error) = (*registry.Registry).DueLetters
var _ func(*registry.Registry, context.Context) = (*registry.Registry).FollowROAs
var _ func(*registry.Registry, context.Context) error = (*registry.Registry).Healthy
var _ func(*registry.Registry, value.Source) *registry.JournalHold = (*registry.Registry).HoldJournal
var _ func(*registry.Registry) <-chan struct{} = (*registry.Registry).Journaled
var _ func(
	*registry.Registry, context.Context, registry.MailQueue, registry.MailID, int,
) ([]registry.QueuedMail, error) = (*registry.Registry).ListMail
var _ func(*registry.Registry) *slog.Logger = (*registry.Registry).Log
var _ func(*registry.Registry) <-chan struct{} = (*registry.Registry).MailArrived
var _ func(*registry.Registry) <-chan struct{} = (*registry.Registry).MailPosted
var _ func(*registry.Registry, context.Context) (registry.MailDepths, error) = (*registry.Registry).MailQueues
var _ func(
	*registry.Registry, context.Context, registry.LoadOptions,
) (*registry.Loader, error) = (*registry.Registry).NewLoader
var _ func(*registry.Registry, context.Context) (registry.MailID, error) = (*registry.Registry).NewestMail
var _ func(
	*registry.Registry, context.Context, []string,
) (registry.Incoming, bool, error) = (*registry.Registry).NextMail
var _ func(*registry.Registry) time.Time = (*registry.Registry).Now
var _ func(*registry.Registry, func(registry.Observation)) = (*registry.Registry).Observe
var _ func(*registry.Registry, context.Context, value.Source) (int64, error) = (*registry.Registry).Purge
var _ func(*registry.Registry) registry.ROAStatus = (*registry.Registry).ROAStatus
var _ func(
	*registry.Registry, context.Context, registry.Incoming, int,
) (registry.MailID, error) = (*registry.Registry).ReceiveMail
var _ func(*registry.Registry, context.Context) error = (*registry.Registry).RefreshROAs
var _ func(*registry.Registry, value.Source, registry.MirrorStatus) = (*registry.Registry).ReportMirror
var _ func(*registry.Registry, context.Context, int) ([]registry.Request, error) = (*registry.Registry).Requests
var _ func(
	*registry.Registry, context.Context, registry.MailQueue, registry.MailID,
) error = (*registry.Registry).RetryMail
var _ func(*registry.Registry, value.Source, schema.ID) (rpki.Verdict, bool) = (*registry.Registry).RouteState
var _ func(*registry.Registry, context.Context) error = (*registry.Registry).Run
var _ func(*registry.Registry) sets.Options = (*registry.Registry).SetOptions
var _ func(*registry.Registry) *sets.Index = (*registry.Registry).Sets
var _ func(
	*registry.Registry, context.Context, registry.MailQueue, registry.Settlement,
) error = (*registry.Registry).SettleMail
var _ func(*registry.Registry, string) (registry.Source, bool) = (*registry.Registry).Source
var _ func(*registry.Registry) []value.Source = (*registry.Registry).SourceNames
var _ func(*registry.Registry) []registry.Source = (*registry.Registry).Sources
var _ func(*registry.Registry, context.Context) ([]registry.SourceStatus, error) = (*registry.Registry).Status
var _ func(
	*registry.Registry, context.Context, registry.Submission,
) (*registry.Report, error) = (*registry.Registry).Submit
var _ func(*registry.Registry, context.Context) error = (*registry.Registry).Tidy

// registry.Report
var _ = registry.Report{}
var _ *int64 = &new(registry.Report).ID
var _ *time.Time = &new(registry.Report).Time
var _ *registry.Outcome = &new(registry.Report).Outcome
var _ *registry.Keywords = &new(registry.Report).Keywords
var _ *[]schema.Problem = &new(registry.Report).Problems
var _ *[]registry.Result = &new(registry.Report).Results
var _ *[]string = &new(registry.Report).Ignored
var _ func(*registry.Report, registry.Status, ...registry.Action) int = (*registry.Report).Count
var _ func(*registry.Report) string = (*registry.Report).String

// registry.Request
var _ = registry.Request{}
var _ *value.Source = &new(registry.Request).Source
var _ *schema.ID = &new(registry.Request).ID
var _ *string = &new(registry.Request).Object
var _ *bool = &new(registry.Request).Extended
var _ *time.Time = &new(registry.Request).Expires
var _ **auth.Tree = &new(registry.Request).Authorization
var _ *string = &new(registry.Request).Missing
var _ = isComparable[registry.Request]

// registry.RestoreOptions
var _ = registry.RestoreOptions{}
var _ *string = &new(registry.RestoreOptions).File
var _ *map[value.Source]int64 = &new(registry.RestoreOptions).Seen
var _ *bool = &new(registry.RestoreOptions).Force

// registry.Restored
var _ = registry.Restored{}
var _ *registry.Verdict = &new(registry.Restored).Verdict
var _ *[]registry.RestoredSource = &new(registry.Restored).Sources
var _ *string = &new(registry.Restored).Aside

// registry.RestoredSource
var _ = registry.RestoredSource{}
var _ *value.Source = &new(registry.RestoredSource).Name
var _ *int64 = &new(registry.RestoredSource).From
var _ *int64 = &new(registry.RestoredSource).To
var _ = isComparable[registry.RestoredSource]

// registry.Result
var _ = registry.Result{}
var _ *registry.Action = &new(registry.Result).Action
var _ *registry.Status = &new(registry.Result).Status
var _ *value.Source = &new(registry.Result).Source
var _ *schema.ID = &new(registry.Result).ID
var _ *schema.Class = &new(registry.Result).Class
var _ *schema.Key = &new(registry.Result).Key
var _ *int = &new(registry.Result).Line
var _ *int64 = &new(registry.Result).Serial
var _ *[]schema.Problem = &new(registry.Result).Problems
var _ *string = &new(registry.Result).Object
var _ *string = &new(registry.Result).Diff
var _ **auth.Tree = &new(registry.Result).Authorization
var _ func(registry.Result) (netip.Prefix, value.ASN, bool) = registry.Result.Route
var _ func(registry.Result) (value.Span, bool) = registry.Result.Span
var _ func(registry.Result) string = registry.Result.String
var _ func(registry.Result) string = registry.Result.Submitted

// registry.Sender
var _ = registry.Sender{}
var _ *registry.Channel = &new(registry.Sender).Channel
var _ *netip.Addr = &new(registry.Sender).Addr
var _ *bool = &new(registry.Sender).Local
var _ *registry.Mail = &new(registry.Sender).Mail
var _ = isComparable[registry.Sender]
var _ func(registry.Sender) string = registry.Sender.String

// registry.Setback
var _ = registry.Setback{}
var _ *registry.MailID = &new(registry.Setback).ID
var _ *int = &new(registry.Setback).Attempts
var _ *time.Time = &new(registry.Setback).Due
var _ *string = &new(registry.Setback).Reason
var _ = isComparable[registry.Setback]

// registry.Settlement
var _ = registry.Settlement{}
var _ *[]registry.MailID = &new(registry.Settlement).Done
var _ *[]registry.Setback = &new(registry.Settlement).Setbacks
var _ *[]registry.Letter = &new(registry.Settlement).Letters

// registry.Source
var _ = registry.Source{}
var _ *value.Source = &new(registry.Source).Name
var _ *bool = &new(registry.Source).Authoritative
var _ *auth.Hierarchy = &new(registry.Source).Hierarchy
var _ *bool = &new(registry.Source).OpenRegistration
var _ *bool = &new(registry.Source).IgnoreRPKI
var _ = isComparable[registry.Source]

// registry.SourceStatus
var _ = registry.SourceStatus{}
var _ *registry.Source = &new(registry.SourceStatus).Source
var _ *int64 = &new(registry.SourceStatus).Objects
var _ *int64 = &new(registry.SourceStatus).Hidden
var _ *int64 = &new(registry.SourceStatus).Serial
var _ *int64 = &new(registry.SourceStatus).OldestSerial
var _ *time.Time = &new(registry.SourceStatus).Changed
var _ **registry.MirrorStatus = &new(registry.SourceStatus).Mirror
var _ = isComparable[registry.SourceStatus]

// registry.SrcMembersRule
var _ = (*string)(new(registry.SrcMembersRule))

// registry.Status
var _ = (*string)(new(registry.Status))

// registry.Submission
var _ = registry.Submission{}
var _ *[]registry.Text = &new(registry.Submission).Texts
var _ *[]auth.Password = &new(registry.Submission).Passwords
var _ *auth.Password = &new(registry.Submission).Override
var _ *registry.Keywords = &new(registry.Submission).Keywords
var _ *value.Source = &new(registry.Submission).Source
var _ *registry.Sender = &new(registry.Submission).From
var _ *[]schema.Problem = &new(registry.Submission).Problems

// registry.Text
var _ = registry.Text{}
var _ *[]byte = &new(registry.Text).Body
var _ *string = &new(registry.Text).Charset
var _ *[]*auth.Signature = &new(registry.Text).Signatures
var _ *func([]byte) []byte = &new(registry.Text).Unwrap
var _ *bool = &new(registry.Text).Single
var _ *string = &new(registry.Text).Delete
var _ func(registry.Text) int = registry.Text.LineBreaks

// registry.Verdict
var _ = registry.Verdict{}
var _ *int64 = &new(registry.Verdict).Faults
var _ *int64 = &new(registry.Verdict).Warnings
var _ *int64 = &new(registry.Verdict).Sources
var _ *int64 = &new(registry.Verdict).Objects
var _ *int64 = &new(registry.Verdict).Entries
var _ *int64 = &new(registry.Verdict).Versions
