from django.urls import path

from gaitportal.access.views import account, members, sign_in

urlpatterns = [
    path("setup/<str:key>/", sign_in.first_run, name="first-run"),
    path("accounts/login/", sign_in.SignInView.as_view(), name="login"),
    path("accounts/logout/", sign_in.SignOutView.as_view(), name="logout"),
    path("accounts/invitation/<str:key>/", sign_in.accept_invitation, name="invitation"),
    path("accounts/reset/<uidb64>/<token>/", sign_in.ResetPassword.as_view(), name="password-reset"),
    path("accounts/activity/", sign_in.activity, name="activity"),
    path("accounts/unlock/", sign_in.unlock, name="unlock"),
    path("accounts/", account.account, name="account"),
    path("accounts/language/", account.switch_language, name="language"),
    path("accounts/sign-ins/", account.own_sign_ins, name="sign-ins"),
    path("accounts/password/", account.change_password, name="password-change"),
    path("accounts/tokens/<int:token_id>/revoke/", account.revoke_token, name="token-revoke"),
    path("accounts/two-factor/", account.verify_two_factor, name="two-factor-verify"),
    path("accounts/two-factor/enrol/", account.enrol_two_factor, name="two-factor-enrol"),
    path("accounts/two-factor/remove/", account.remove_two_factor, name="two-factor-remove"),
    path("studies/<int:study_id>/setup/people/", members.member_list, name="member-list"),
    path("studies/<int:study_id>/setup/people/invite/", members.invite, name="member-invite"),
    path("studies/<int:study_id>/setup/people/sign-out/", members.sign_out_members, name="member-sign-out"),
    path("invitations/<int:invitation_id>/revoke/", members.revoke_invitation, name="invitation-revoke"),
    path("members/<int:membership_id>/edit/", members.change_member, name="member-change"),
    path("members/<int:membership_id>/reset/", members.reset_member, name="member-reset"),
    path(
        "members/<int:membership_id>/reset/withdraw/",
        members.withdraw_reset_link,
        name="member-reset-withdraw",
    ),
]
