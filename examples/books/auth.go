package books

import (
	"cmp"
	"errors"
	"net/http"
	"strconv"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/examples/books/internal/database"
	"github.com/gibson/gibson/framework"
)

// Auth is the resource by which members sign up, in and out.
type Auth struct {
	resource.Base `name:"auth" tag:"Sign-in"`

	_ resource.Do `name:"signUp"  handler:"SignUp"   methods:"POST" summary:"Become a member" errors:"409"`
	_ resource.Do `name:"signIn"  handler:"SignIn"   methods:"POST" summary:"Get a token"     errors:"401" middleware:"sign-in-limit"`
	_ resource.Do `name:"check"   handler:"Check"                   summary:"Show who the token stands for"`
	_ resource.Do `name:"signOut" handler:"SignOut"  methods:"POST" summary:"End the token"   errors:"400"`

	db        *gorm.DB
	sessions  *sessions
	passwords passwords
}

// Account is who a caller is. Only a member has an id.
type Account struct {
	ID       int64  `json:"id,omitzero"`
	Username string `json:"username"`
	Role     string `json:"role"`
}

// Application is what a new member sends.
type Application struct {
	Username string `json:"username" validate:"required,max=100,no_nul" example:"reader"`
	Password string `json:"password" validate:"required,min=8,max=1000" example:"long enough"`
}

// SignUp adds a member with an empty profile.
func (a *Auth) SignUp(req *framework.Request, in *Application) (*Account, error) {
	hash, err := a.passwords.hash(req.Context(), in.Password)
	if err != nil {
		return nil, err
	}
	user := User{Username: in.Username, PasswordHash: hash}
	err = database.Write(req.Context(), a.db, func(tx *gorm.DB) error {
		if err := tx.Create(&user).Error; err != nil {
			return err
		}
		return tx.Create(&Profile{UserID: user.ID}).Error
	})
	if problem, ok := errors.AsType[*framework.Problem](err); ok && problem.Status == http.StatusConflict {
		return nil, usernameProblem(problem.Status, "username is taken")
	}
	return &Account{user.ID, user.Username, member}, err
}

// Credentials are what a member signs in with.
type Credentials struct {
	Account  string `json:"account"  validate:"required,max=100,no_nul" example:"reader"`
	Password string `json:"password" validate:"required,max=1000"       example:"long enough"`
}

// Session is a token and whom it stands for.
type Session struct {
	Token string  `json:"token"`
	User  Account `json:"user"`
}

// SignIn gives a token. An unknown account takes the same time and gets the
// same answer as a wrong password.
func (a *Auth) SignIn(req *framework.Request, in *Credentials) (*Session, error) {
	var user User
	err := database.Read(req.Context(), a.db, func(db *gorm.DB) error {
		// The exact name comes first, as an older database may hold both alice and Alice.
		exactFirst := clause.OrderBy{Expression: gorm.Expr("username = ? DESC", in.Account)}
		return db.Where("username = ? OR name_key = ?", in.Account, database.NameKey(in.Account)).Order(exactFirst).Limit(1).Find(&user).Error
	})
	if err == nil {
		err = a.passwords.check(req.Context(), user.PasswordHash, in.Password)
	}
	if errors.Is(err, errWrongPassword) {
		return nil, framework.Errorf(http.StatusUnauthorized, "the account or the password is wrong")
	}
	if err != nil {
		return nil, err
	}
	token, err := a.sessions.jwt.Issue(req.Context(), acl.User{ID: strconv.FormatInt(user.ID, 10)})
	return &Session{token, Account{user.ID, user.Username, member}}, err
}

// Caller is an input that middleware fills. Build makes sure that one does.
type Caller struct {
	User *acl.User `provided:"user"`
}

// Check tells the caller who it is, whichever authenticator found it.
func (*Auth) Check(req *framework.Request, in *Caller) (*Account, error) {
	id, _ := in.User.Attrs["memberId"].(int64)
	name, _ := in.User.Attrs["username"].(string)
	return &Account{id, cmp.Or(name, in.User.ID), acl.RoleOf(req)}, nil
}

// SignOut ends the caller's token on every replica.
func (a *Auth) SignOut(req *framework.Request) (*struct{}, error) {
	if token, ok := acl.TokenOf(req); ok {
		return &struct{}{}, a.sessions.revoke(req.Context(), token)
	}
	if acl.RoleOf(req) == admin {
		return nil, framework.Errorf(http.StatusBadRequest, "the admin token does not end; change BOOKS_ADMIN_TOKEN instead")
	}
	return nil, framework.Errorf(http.StatusBadRequest, "only a token from auth:signIn can be ended")
}
